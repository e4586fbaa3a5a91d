#pragma once

#include "algebra/direct/factors.hpp"

namespace agents::detail {

/// A square matrix with every entry stored, row after row. It does not own them.
struct DenseArray {
  std::size_t size = 0;
  /// Real and imaginary parts in turn, if it is complex.
  std::span<const double> values;
  bool complex = false;

  [[nodiscard]] Complex operator()(std::size_t i, std::size_t j) const {
    const auto k = i * size + j;
    return complex ? Complex(values[2 * k], values[2 * k + 1]) : values[k];
  }

  /// y = factor A x - shift x, or the same with the adjoint, in one pass over the entries.
  template <Number T>
  void multiply(bool adjoint, double factor, T shift, Block<T> x, Block<T> y, const Team& team) const;
  /// |A| x, entry by entry, for one vector after another.
  [[nodiscard]] std::vector<double> magnitudes_times(std::span<const double> x, const Team& team) const;
  /// The factors of factor A + added I, with partial pivoting. Null if that is singular.
  template <Number T>
  [[nodiscard]] std::unique_ptr<Factors<T>> factorise(double factor, T added, const Team& team) const;

 private:
  /// The kernels take no block of constants, and only read this one.
  template <Number T>
  [[nodiscard]] Block<T> rows() const {
    return {reinterpret_cast<T*>(const_cast<double*>(values.data())), size};
  }
};

}  // namespace agents::detail
