#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <memory>
#include <span>

#include "agents/types.hpp"
#include "support/fold.hpp"

namespace agents::detail {

/// One message between two sites. One real or complex value travels with no allocation of its own.
class Packet {
 public:
  /// The slot of a global sum's total, on its way down.
  static constexpr Index from_parent = std::numeric_limits<Index>::max();

  Packet() = default;
  Packet(Index in_round, Index at_slot, std::size_t size) : round(in_round), slot(at_slot), size_(size) {
    if (size > few_.size()) many_ = std::make_unique_for_overwrite<Many>(size);
  }
  Packet(Index in_round, Index at_slot, std::span<const double> given)
      : Packet(in_round, at_slot, given.size()) {
    std::ranges::copy(given, values().begin());
  }
  Packet(const Packet& other) : Packet(other.round, other.slot, other.values()) {}
  Packet(Packet&&) noexcept = default;
  Packet& operator=(Packet&&) noexcept = default;
  Packet& operator=(const Packet&) = delete;
  ~Packet() = default;

  [[nodiscard]] std::span<double> values() { return {many_ ? many_.get() : few_.data(), size_}; }
  [[nodiscard]] std::span<const double> values() const { return {many_ ? many_.get() : few_.data(), size_}; }

  /// Every site numbers its exchanges and global sums alike.
  Index round = 0;
  /// Which of the receiver's links, or which of its children in a global sum.
  Index slot = 0;

 private:
  using Many = double[];  // NOLINT(modernize-avoid-c-arrays): a vector would zero what is about to be filled

  std::size_t size_ = 0;
  std::array<double, 2> few_{};
  std::unique_ptr<Many> many_;
};

}  // namespace agents::detail
