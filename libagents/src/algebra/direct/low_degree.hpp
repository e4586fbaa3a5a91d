#pragma once

#include "algebra/sparse/csr_matrix.hpp"

namespace agents::detail {

/// The first columns of L D M*, as in `Ldl`: those of vertices with at most three neighbours, whose
/// elimination adds no entries. That is nearly all of a tree or a road map, and it needs no search for an
/// order.
template <Number T>
class LowDegreeElimination {
 public:
  /// Leaves in `a` the Schur complement, on the vertices of `core()`.
  /// Its pattern must be symmetric.
  LowDegreeElimination(CsrMatrix<T>& a, bool is_hermitian);

  [[nodiscard]] const Buffer<Index>& core() const { return core_; }
  [[nodiscard]] std::size_t negative_pivots() const { return negative_pivots_; }
  /// x = L^-1 x
  void forward(Block<T> x) const;
  /// x = M^-* D^-1 x, once the core has its answer.
  void backward(Block<T> x) const;

 private:
  static constexpr std::size_t most_neighbours = 3;
  using Multiples = std::array<T, most_neighbours>;

  /// Unused places hold the vertex itself with a factor of 0, which spares the solves a branch.
  struct Column {
    Index vertex;
    std::array<Index, most_neighbours> rows;
    Multiples factors;
    T over_pivot;
  };
  class Remainder;

  Buffer<Column> columns_;
  /// M's factors for each column. Empty if they are L's.
  Buffer<Multiples> mirrors_;
  Buffer<Index> core_;
  std::size_t negative_pivots_ = 0;
};

}  // namespace agents::detail
