#pragma once

#include <Eigen/Core>

#include "algebra/dense/matrix.hpp"

namespace agents::detail {

template <Number T>
auto eigen_view(const Dense<T>& a) {
  return Eigen::MatrixX<T>::Map(a.values().data(), a.rows(), a.cols());
}
template <Number T>
auto eigen_view(Dense<T>& a) {
  return Eigen::MatrixX<T>::Map(a.values().data(), a.rows(), a.cols());
}
/// b = Q b, where Q is a product of Householder reflections as Eigen packs them: the k-th vector is 1 in row
/// k + offset, and lies below that in column k. Eigen's own product is blocked, and slow to compile.
template <Number T>
void reflect(const Eigen::MatrixX<T>& packed, const T* weights, DenseIndex offset, DenseIndex count,
             Dense<T>& b) {
  for (auto k = count; k-- > 0;) {
    const auto row = k + offset;
    const std::span below(packed.data() + k * packed.rows() + row + 1,
                          packed.data() + (k + 1) * packed.rows());
    for (DenseIndex j = 0; j < b.cols(); ++j) {
      const auto rest = b.column(j).subspan(row + 1);
      const auto along = conjugate(weights[k]) * (b(row, j) + dot_of(below, rest));
      b(row, j) -= along;
      add_to(rest, -along, below);
    }
  }
}

template <Number T>
Dense<T> from_eigen(const Eigen::MatrixX<T>& a) {
  return {a.rows(), a.cols(), [&](DenseIndex i, DenseIndex j) { return a(i, j); }};
}

}  // namespace agents::detail
