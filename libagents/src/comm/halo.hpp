#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "agents/detail/ranks.hpp"

// Things that sites or ranks own in stretches. Global numbers have 64 bits, and local ones 32.
namespace agents::detail {

/// Which stretch each owns.
struct Ownership {
  /// By owner, and then the total.
  std::vector<std::uint64_t> starts{0};

  /// From each owner's count.
  static Ownership of(const MessageBuffer& counts);
  static Ownership even(std::uint64_t total, Index owners);

  [[nodiscard]] std::uint64_t total() const { return starts.back(); }
  [[nodiscard]] std::uint64_t size(Index owner) const { return starts[owner + 1] - starts[owner]; }
  [[nodiscard]] Index owner(std::uint64_t thing) const {
    return static_cast<Index>(std::ranges::upper_bound(starts, thing) - starts.begin() - 1);
  }
};

/// Numbers one owner's things from 0, and after them its *ghosts*: the others' things that it mentions.
class LocalNumbers {
 public:
  LocalNumbers() = default;
  LocalNumbers(std::uint64_t first_own, std::size_t count)
      : first(first_own), own(static_cast<Index>(count)) {}
  LocalNumbers(const Ownership& ownership, Index owner)
      : LocalNumbers(ownership.starts[owner], ownership.size(owner)) {}

  [[nodiscard]] std::size_t extent() const { return own + ghosts.size(); }
  [[nodiscard]] std::uint64_t global(Index local) const {
    return local < own ? first + local : ghosts[local - own];
  }
  /// A thing that is new becomes the next ghost.
  Index local(std::uint64_t global) {
    return global - first < own ? static_cast<Index>(global - first) : own + ghost(global);
  }
  void sort_ghosts();
  /// Keeps the ghosts that are mentioned, in ascending order, and renumbers the mentions to match.
  void keep_ghosts(std::span<Index> mentions);

  std::uint64_t first = 0;
  Index own = 0;
  std::vector<std::uint64_t> ghosts{};

 private:
  Index ghost(std::uint64_t global);

  /// Open addressing, with a ghost's place plus 1. It is rebuilt when it is too small.
  std::vector<Index> table_;
};

/// What one site sends to and receives from one peer in a round. A link exists at both ends or at neither,
/// even if one direction carries no values, so that no site can run more than a round ahead of a peer.
struct Link {
  Index peer;
  /// This link's number among the peer's links.
  Index slot_at_peer;
  Index first_send;
  Index sends;
  Index first_ghost;
  Index ghosts;
};

/// The links that bring an owner the values of its ghosts, which ascend.
struct Halo : LocalNumbers {
  std::vector<Link> links{};
  std::vector<Index> sends{};

  // The links are made in three steps. Between them, all owners swap the messages.
  [[nodiscard]] MessageBuffers ask(const Ownership& ownership) const;
  [[nodiscard]] MessageBuffers connect(const Ownership& ownership, const MessageBuffers& asked);
  void learn_slots(const MessageBuffers& slots);

  [[nodiscard]] std::span<const Index> sends_of(const Link& link) const {
    return std::span(sends).subspan(link.first_send, link.sends);
  }
};

/// The most things in all. A message holds such numbers exactly.
inline constexpr std::uint64_t max_global = std::uint64_t{1} << 52U;

/// Reads a peer's message, and never beyond it.
class MessageReader {
 public:
  explicit MessageReader(std::span<const double> buffer) : rest_(buffer) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  /// A whole number in [first, end).
  std::uint64_t whole(std::uint64_t first = 0, std::uint64_t end = max_global) {
    const auto number = real();
    if (!(number >= static_cast<double>(first) && number < static_cast<double>(end))) fail();
    return static_cast<std::uint64_t>(number);
  }
  Index index() { return static_cast<Index>(whole(0, max_size)); }
  double real() {
    if (rest_.empty()) fail();
    return std::exchange(rest_, rest_.subspan(1)).front();
  }
  Complex value(bool complex) {
    const auto real_part = real();
    return {real_part, complex ? real() : 0};
  }

 private:
  [[noreturn]] static void fail() { throw EngineFailure("a peer sent numbers that do not fit"); }

  std::span<const double> rest_;
};

inline void write_entry(MessageBuffer& buffer, std::uint64_t column, Complex value, bool complex) {
  buffer.push_back(static_cast<double>(column));
  buffer.push_back(value.real());
  if (complex) buffer.push_back(value.imag());
}

}  // namespace agents::detail
