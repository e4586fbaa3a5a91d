#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "support/lanes.hpp"

namespace agents::detail {

using DenseIndex = std::ptrdiff_t;

/// A small matrix in column-major order, such as a Gram matrix. Its arithmetic is compiled once.
template <Number T>
class Dense {
 public:
  Dense() = default;
  /// All zeros.
  Dense(DenseIndex rows, DenseIndex columns) : rows_(rows), cols_(columns), values_(rows * columns) {}
  template <std::invocable<DenseIndex, DenseIndex> Entry>
  Dense(DenseIndex rows, DenseIndex columns, Entry entry) : Dense(rows, columns) {
    for (DenseIndex j = 0; j < cols_; ++j) {
      for (DenseIndex i = 0; i < rows_; ++i) (*this)(i, j) = entry(i, j);
    }
  }
  static Dense identity(DenseIndex size) {
    return {size, size, [](DenseIndex i, DenseIndex j) { return i == j ? 1.0 : 0.0; }};
  }
  /// Positive entries with no pattern, always the same, which a given vector is unlikely to be orthogonal to.
  static Dense generic_column(DenseIndex rows);

  [[nodiscard]] DenseIndex rows() const { return rows_; }
  [[nodiscard]] DenseIndex cols() const { return cols_; }
  [[nodiscard]] std::span<T> values() { return values_; }
  [[nodiscard]] std::span<const T> values() const { return values_; }
  [[nodiscard]] std::span<T> column(DenseIndex j) { return values().subspan(j * rows_, rows_); }
  [[nodiscard]] std::span<const T> column(DenseIndex j) const { return values().subspan(j * rows_, rows_); }
  T& operator()(DenseIndex i, DenseIndex j) { return values_[j * rows_ + i]; }
  const T& operator()(DenseIndex i, DenseIndex j) const { return values_[j * rows_ + i]; }

  // Parts are copies.
  [[nodiscard]] Dense block(DenseIndex row, DenseIndex column, DenseIndex rows, DenseIndex columns) const;
  [[nodiscard]] Dense row_range(DenseIndex first, DenseIndex count) const {
    return block(first, 0, count, cols_);
  }
  [[nodiscard]] Dense col_range(DenseIndex first, DenseIndex count) const {
    return block(0, first, rows_, count);
  }
  void set_block(DenseIndex row, DenseIndex column, const Dense& part);

  [[nodiscard]] Dense adjoint() const;
  [[nodiscard]] Dense<Complex> as_complex() const;
  /// The Frobenius norm.
  [[nodiscard]] double norm() const;
  /// The power of two that brings the largest entry near 1, or NaN if one is not finite.
  [[nodiscard]] double unit() const;
  /// diag(left) A diag(right), where an empty list stands for ones.
  [[nodiscard]] Dense scaled(std::span<const double> left, std::span<const double> right) const;
  Dense operator*(const Dense& right) const;
  Dense operator*(T factor) const;
  Dense operator+(const Dense& right) const;
  Dense operator-() const { return *this * T(-1); }
  Dense operator-(const Dense& right) const { return *this + -right; }

 private:
  DenseIndex rows_ = 0;
  DenseIndex cols_ = 0;
  std::vector<T> values_;
};

/// The sum of conj(a) b, over a's length.
double dot_of(std::span<const double> a, std::span<const double> b);
Complex dot_of(std::span<const Complex> a, std::span<const Complex> b);
/// y += factor x, over x's length.
void add_to(std::span<double> y, double factor, std::span<const double> x);
void add_to(std::span<Complex> y, Complex factor, std::span<const Complex> x);

/// M^-1 A, by Gauss-Jordan elimination with partial pivoting.
Dense<Complex> left_quotient(Dense<Complex> m, Dense<Complex> a);

}  // namespace agents::detail
