#pragma once

#include "algebra/direct/elimination_tree.hpp"

namespace agents::detail {

/// A Hermitian matrix as L D L*, with no pivoting. L is found row by row, each by a sparse triangular solve
/// (Davis, Direct Methods for Sparse Linear Systems, chapter 4). The team's threads share the parts of the
/// elimination tree, both there and in the solves.
template <Number T>
class Ldl {
 public:
  /// `names` tells where each of a's vertices lies in the blocks to be solved for.
  Ldl(const CsrMatrix<T>& a, EliminationTree tree, std::span<const Index> names, const Team& team);

  /// The inverses of D's entries.
  [[nodiscard]] std::span<const double> over_pivots() const { return over_pivots_; }
  /// x = A^-1 x
  void solve(Block<T> x);

 private:
  class RowSolver;

  [[nodiscard]] Index size() const { return static_cast<Index>(order_.size()); }
  [[nodiscard]] Index parts() const { return static_cast<Index>(part_starts_.size() - 1); }
  [[nodiscard]] Index top() const { return part_starts_.back(); }
  /// Each part has a copy of the top's rows to itself. They follow the rows of the solves' work block.
  [[nodiscard]] Index top_copy(Index part) const { return size() + part * (size() - top()); }
  void for_each_part(double work, FunctionRef<void(Index)> visit) const;
  void forward(Block<T> y, Index begin, Index end) const;
  /// It also leaves the answer in x.
  void backward(Block<T> y, Block<T> x, Index begin, Index end) const;

  const Team& team_;
  std::vector<Index> part_starts_;
  Buffer<Index> order_;
  /// L by columns, with no diagonal.
  Buffer<Index> starts_;
  Buffer<Index> ends_;
  Buffer<Index> rows_;
  Buffer<T> values_;
  Buffer<double> over_pivots_;
  Buffer<T> work_;
};

}  // namespace agents::detail
