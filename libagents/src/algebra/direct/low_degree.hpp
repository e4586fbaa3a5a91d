#pragma once

#include "algebra/sparse/csr_matrix.hpp"

namespace agents::detail {

/// The first columns of L D L* for a Hermitian matrix: those of vertices with at most three neighbours, whose
/// elimination adds no entries. That is nearly all of a tree or a road map, and it needs no search for an
/// order.
template <Number T>
class LowDegreeElimination {
 public:
  /// Leaves in `a` the Schur complement, on the vertices of `core()`.
  explicit LowDegreeElimination(CsrMatrix<T>& a);

  [[nodiscard]] const Buffer<Index>& core() const { return core_; }
  [[nodiscard]] double least_pivot() const { return least_pivot_; }
  /// x = L^-1 x
  void forward(Block<T> x) const;
  /// x = L^-* D^-1 x, once the core has its answer.
  void backward(Block<T> x) const;

 private:
  static constexpr std::size_t most_neighbours = 3;

  /// Unused places hold the vertex itself with a factor of 0, which spares the solves a branch.
  struct Column {
    Index vertex;
    std::array<Index, most_neighbours> rows;
    std::array<T, most_neighbours> factors;
    double over_pivot;
  };
  class Remainder;

  Buffer<Column> columns_;
  Buffer<Index> core_;
  double least_pivot_ = 1;
};

struct ComplexLane {
  using Value = Complex;
  static constexpr std::size_t count = 1;
  static Complex& at(Complex* value, std::size_t /*r*/) { return *value; }
};

/// Calls `work(lanes, j)` for each stretch of columns that fills some registers.
template <Number T, class Work>
void for_each_stretch(std::size_t width, std::size_t rows, const Work& work) {
  if constexpr (std::same_as<T, double>) {
    run_vectorised(rows, [&] { for_each_chunk(width, work); });
  } else {
    for (std::size_t j = 0; j < width; ++j) work(ComplexLane(), j);
  }
}

}  // namespace agents::detail
