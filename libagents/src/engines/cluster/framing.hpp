#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "support/function_ref.hpp"

// A connection's bytes: a greeting, then pieces. A piece is a 32-bit length, whose top bit marks the last
// piece of a message, and so many bytes. An empty piece that is not last is a heartbeat.
namespace agents::detail {

inline constexpr std::uint32_t protocol_version = 1;
inline constexpr std::size_t largest_piece = std::size_t{1} << 20;

/// Turns messages into bytes, a piece at a time.
class Framer {
 public:
  void greet(std::uint32_t patience_ms);
  /// Messages are held until the peer has greeted us.
  void release() { is_released_ = true; }
  void add(std::string message) { messages_.push_back(std::move(message)); }
  /// Sends a heartbeat, unless there is something else to send.
  void beat();

  /// The bytes to send next, which stay the same until they are taken.
  [[nodiscard]] std::string_view next();
  void advance(std::size_t bytes) { sent_ += bytes; }

 private:
  bool is_released_ = false;
  std::deque<std::string> messages_;
  /// How much of the first message is in pieces already.
  std::size_t framed_ = 0;
  std::string bytes_;
  std::size_t sent_ = 0;
};

/// Puts messages back together. It holds only bytes that have arrived, whatever a header claims.
class Unframer {
 public:
  /// Throws InvalidInput, with a reason that reads on from the peer's name.
  void feed(std::string_view bytes, FunctionRef<void(std::string)> deliver);
  /// From the peer's greeting.
  [[nodiscard]] std::optional<std::uint32_t> patience_ms() const { return patience_ms_; }

 private:
  void read_header();

  std::optional<std::uint32_t> patience_ms_;
  std::string header_;
  std::string message_;
  std::size_t awaited_ = 0;
  bool last_ = false;
};

}  // namespace agents::detail
