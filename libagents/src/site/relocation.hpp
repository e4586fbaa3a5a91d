#pragma once

#include "model/topology.hpp"

namespace agents::detail {

/// A better sharing of the vertices among the ranks than the caller's, and the ways there and back. All ranks
/// call each function together.
class Relocation {
 public:
  /// Gives nothing if the pattern is well shared as it is, or if no order can help.
  static std::optional<Relocation> plan(const Sparse& pattern, FunctionRef<const Exploration&()> exploration);

  [[nodiscard]] Sparse moved(const Sparse& matrix) const;
  [[nodiscard]] Vector moved(const Vector& x) const { return carry(x, leaving_, arriving_, to_.size()); }
  [[nodiscard]] Vector returned(const Vector& x) const {
    return carry(x, arriving_, leaving_, places_.size());
  }

  /// An order for a moved pattern's own vertices, or none.
  [[nodiscard]] Buffer<Index> local_order(const Sparse& pattern) const;

  /// For each vertex: its new rank, and a key by which that rank sorts its vertices.
  struct Destinations {
    std::vector<Index> ranks{};
    std::vector<Index> keys{};
  };

 private:
  /// By rank, the vertices that travel.
  using Lists = std::vector<std::vector<Index>>;

  Relocation(const Space& from, const Destinations& destinations);
  [[nodiscard]] Vector carry(const Vector& x, const Lists& out, const Lists& in, std::size_t size) const;

  bool has_cells_ = false;
  Space to_;
  Lists leaving_;
  Lists arriving_;
  /// Each vertex's new global number.
  Vector places_;
};

}  // namespace agents::detail
