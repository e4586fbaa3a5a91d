#pragma once

#include "comm/topology.hpp"

namespace agents::detail {

/// A better sharing of the vertices among the ranks than the caller's, and the ways there and back. All ranks
/// call each function together.
class Repartition {
 public:
  /// Gives nothing if the pattern is well shared as it is, or if no order can help.
  static std::optional<Repartition> plan(const SparseMatrix& pattern,
                                         FunctionRef<const BreadthFirstSearch&()> exploration);

  [[nodiscard]] SparseMatrix moved(const SparseMatrix& matrix) const;
  [[nodiscard]] Vector moved(const Vector& x) const { return carry(x, leaving_, arriving_, to_.size()); }
  [[nodiscard]] Vector returned(const Vector& x) const {
    return carry(x, arriving_, leaving_, places_.size());
  }

  /// An order for a moved pattern's own vertices, or none.
  [[nodiscard]] Buffer<Index> local_order(const SparseMatrix& pattern) const;

  /// For each vertex: its new rank, and a key by which that rank sorts its vertices.
  struct Destinations {
    std::vector<Index> ranks{};
    std::vector<Index> keys{};
  };

 private:
  /// By rank, the vertices that travel.
  using Lists = std::vector<std::vector<Index>>;

  Repartition(const RowMap& from, const Destinations& destinations);
  [[nodiscard]] Vector carry(const Vector& x, const Lists& out, const Lists& in, std::size_t size) const;

  bool has_cells_ = false;
  RowMap to_;
  Lists leaving_;
  Lists arriving_;
  /// Each vertex's new global number.
  Vector places_;
};

}  // namespace agents::detail
