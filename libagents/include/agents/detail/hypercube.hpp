#pragma once

#include <algorithm>
#include <bit>
#include <optional>
#include <vector>

#include "agents/types.hpp"

namespace agents::detail {

/// The few others that a rank talks to in collective operations, since a transport such as TCP keeps a
/// connection for each rank that was ever sent to.
///
/// A power of two of the ranks sit at the corners of a hypercube, and talk along its edges. Each of the
/// others is the *guest* of the rank before it, and talks to that one alone.
class Hypercube {
 public:
  Hypercube(Index rank, Index ranks)
      : rank_(rank), corners_(std::bit_floor(ranks)), guests_(ranks - corners_) {}

  [[nodiscard]] Index corners() const { return corners_; }
  [[nodiscard]] bool is_guest() const { return rank_ < 2 * guests_ && rank_ % 2 == 1; }
  [[nodiscard]] bool has_guest() const { return rank_ < 2 * guests_ && rank_ % 2 == 0; }
  /// For a guest, its host's.
  [[nodiscard]] Index corner_of(Index rank) const { return rank < 2 * guests_ ? rank / 2 : rank - guests_; }
  [[nodiscard]] Index corner() const { return corner_of(rank_); }
  /// The rank whose corner differs in this bit.
  [[nodiscard]] Index across(Index bit) const { return rank_at(corner() ^ bit); }

  // A binomial tree on those links, with rank 0 at its root. Each subtree holds consecutive ranks.
  [[nodiscard]] std::optional<Index> parent() const {
    if (rank_ == 0) return std::nullopt;
    return is_guest() ? rank_ - 1 : across(subtree_corners());
  }
  /// Ascending.
  [[nodiscard]] std::vector<Index> children() const {
    std::vector<Index> children;
    if (has_guest()) children.push_back(rank_ + 1);
    for (Index bit = 1; !is_guest() && bit < subtree_corners(); bit *= 2) children.push_back(across(bit));
    return children;
  }
  /// The rank after the last of this one's subtree.
  [[nodiscard]] Index subtree_end() const {
    return is_guest() ? rank_ + 1 : rank_at(corner() + subtree_corners());
  }

 private:
  [[nodiscard]] Index rank_at(Index corner) const { return corner + std::min(corner, guests_); }
  [[nodiscard]] Index subtree_corners() const {
    return rank_ == 0 ? corners_ : Index{1} << std::countr_zero(corner());
  }

  Index rank_;
  Index corners_;
  Index guests_;
};

}  // namespace agents::detail
