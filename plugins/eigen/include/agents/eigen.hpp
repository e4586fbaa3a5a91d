/// @file
/// Conversions from and to Eigen's matrices and vectors.
#pragma once

#include <Eigen/SparseCore>
#include <concepts>
#include <string>
#include <vector>

#include "agents/plugin.hpp"
#include "agents/solve.hpp"

namespace agents {

namespace detail {

template <class Derived>
auto square_rows(const Eigen::SparseMatrixBase<Derived>& matrix) {
  if (matrix.rows() != matrix.cols()) {
    throw InvalidInput("the matrix is " + std::to_string(matrix.rows()) + " by " +
                       std::to_string(matrix.cols()) + ", not square");
  }
  Eigen::SparseMatrix<typename Derived::Scalar, Eigen::RowMajor, typename Derived::StorageIndex> rows =
      matrix.derived();
  rows.makeCompressed();
  return rows;
}

template <class Rows>
struct EigenAdaptor {
  using Vertex = Eigen::Index;

  Rows rows;
  Direction way;

  [[nodiscard]] Direction direction() const { return way; }

  template <std::invocable<Vertex> Visit>
  void for_each_vertex(Visit visit) const {
    for (Vertex i = 0; i < rows.rows(); ++i) visit(i);
  }

  template <std::invocable<Vertex, Vertex, double> Visit>
  void for_each_edge(Visit visit) const {
    for_each_vertex([&](Vertex i) {
      for (typename Rows::InnerIterator entry(rows, i); entry; ++entry) {
        if (way == Direction::directed || entry.col() <= i)
          visit(i, entry.col(), static_cast<double>(entry.value()));
      }
    });
  }
};

}  // namespace detail

/// Copies a sparse matrix.
/// @param matrix Any sparse matrix or expression, real or complex, in either storage order.
/// @throws InvalidInput if it is empty or not square, or an entry is not finite.
template <class Derived>
[[nodiscard]] Matrix from_eigen(const Eigen::SparseMatrixBase<Derived>& matrix) {
  const auto rows = detail::square_rows(matrix);
  const auto count = static_cast<std::size_t>(rows.nonZeros());
  return Matrix::copy_rows(std::span(rows.outerIndexPtr(), static_cast<std::size_t>(rows.rows()) + 1),
                           std::span(rows.innerIndexPtr(), count), std::span(rows.valuePtr(), count));
}

/// Copies a dense vector, to serve as a start or a signal.
/// @param vector A row or a column, real or complex.
template <class Derived>
  requires(Derived::IsVectorAtCompileTime != 0)
[[nodiscard]] Vector from_eigen(const Eigen::DenseBase<Derived>& vector) {
  using Value =
      std::conditional_t<Eigen::NumTraits<typename Derived::Scalar>::IsComplex != 0, Complex, double>;
  const auto values = vector.derived().eval();
  return std::vector<Value>(values.begin(), values.end());
}

/// The graph of an adjacency matrix.
/// @param adjacency A real sparse matrix.
/// @param direction With `undirected`, only the lower triangle is read, as in Eigen's own solvers.
/// @throws InvalidInput as `from_eigen` does.
template <class Derived>
[[nodiscard]] AdaptedGraph<Eigen::Index> graph_from_eigen(const Eigen::SparseMatrixBase<Derived>& adjacency,
                                                          Direction direction) {
  return AdaptedGraph(detail::EigenAdaptor<decltype(detail::square_rows(adjacency))>{
      detail::square_rows(adjacency), direction});
}

/// Copies a vector into Eigen's type. `to_eigen<Complex>` takes a real or a complex one.
/// @param vector The vector.
/// @throws InvalidInput if it is complex and `Value` is `double`.
template <class Value = double>
  requires std::same_as<Value, double> || std::same_as<Value, Complex>
[[nodiscard]] Eigen::VectorX<Value> to_eigen(const Vector& vector) {
  Eigen::VectorX<Value> copy(static_cast<Eigen::Index>(vector.size()));
  if constexpr (std::same_as<Value, double>) {
    if (vector.is_complex()) throw InvalidInput("the vector is complex; use to_eigen<agents::Complex>");
    std::ranges::copy(vector.real(), copy.data());
  } else {
    for (std::size_t i = 0; i < vector.size(); ++i) copy.data()[i] = vector[i];
  }
  return copy;
}

/// Copies vectors into the columns of a matrix. With none, the matrix is empty.
/// @param vectors Such as `Result::vectors`.
/// @throws InvalidInput if they differ in length, or one is complex and `Value` is `double`.
template <class Value = double, std::ranges::forward_range Vectors>
  requires std::same_as<std::ranges::range_value_t<Vectors>, Vector>
[[nodiscard]] Eigen::MatrixX<Value> to_eigen(const Vectors& vectors) {
  const auto rows = std::ranges::empty(vectors) ? 0 : (*std::ranges::begin(vectors)).size();
  Eigen::MatrixX<Value> columns(static_cast<Eigen::Index>(rows), std::ranges::distance(vectors));
  Eigen::Index column = 0;
  for (const Vector& vector : vectors) {
    if (vector.size() != rows) throw InvalidInput("the vectors differ in length, so they make no matrix");
    columns.col(column++) = to_eigen<Value>(vector);
  }
  return columns;
}

}  // namespace agents
