#pragma once

#include <bitset>
#include <optional>
#include <span>

#include "agents/live.hpp"
#include "network/live/messages.hpp"

namespace agents::detail::live {

using Bytes = std::vector<std::byte>;

inline constexpr std::size_t least_mtu = 32, longest_datagram = 100;
inline constexpr std::size_t header_bytes = 14, listing_bytes = 17;
inline constexpr Stamp last_stamp = (Stamp{1} << 40U) - 1;

/// A datagram whose checksum is right. It borrows the bytes.
struct Envelope {
  Index sender;
  Stamp stamp;
  /// The kind's byte, and what follows the header.
  std::byte kind;
  std::span<const std::byte> body;
};

/// The pieces of one sender's latest long message.
class Pieces {
 public:
  /// Gives the message once it is whole. False, with no effect, for a piece that is stale or does not fit.
  bool add(const Envelope& piece, std::optional<Message>& whole);

 private:
  Stamp stamp_ = 0;
  Bytes bytes_;
  std::bitset<longest_datagram> have_;
};

/// It stands for all that a network's agents must agree on.
std::uint64_t salt_of(LiveQuestion question, const LiveOptions& options);

/// One network's encoding.
class Wire {
 public:
  Wire(std::uint64_t salt, std::size_t mtu) : salt_(salt), mtu_(std::min(mtu, longest_datagram)) {}

  /// How many listings, and how many children of a receipt, fit into one datagram.
  [[nodiscard]] std::size_t most_listings() const { return (mtu_ - header_bytes) / listing_bytes; }
  [[nodiscard]] std::size_t most_children() const {
    return (mtu_ - header_bytes - sizeof(Tag)) / sizeof(Index);
  }

  /// Appends one datagram, or several pieces.
  void write(Index sender, Stamp stamp, const Message& message, std::vector<Bytes>& out) const;
  [[nodiscard]] std::optional<Envelope> open(std::span<const std::byte> datagram) const;
  /// Puts the checksum of the rest into a datagram's first four bytes.
  void seal(std::span<std::byte> datagram) const;

 private:
  [[nodiscard]] std::uint32_t checksum(std::span<const std::byte> datagram) const;

  std::uint64_t salt_;
  std::size_t mtu_;
};

/// A decision with the digits that its receivers get.
Decision as_sent(const Decision& decision);
bool is_piece(const Envelope& envelope);
/// Nothing unless the body is exactly one message of that kind.
std::optional<Message> read_message(std::byte kind, std::span<const std::byte> body);

}  // namespace agents::detail::live
