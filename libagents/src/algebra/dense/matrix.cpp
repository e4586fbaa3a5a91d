#include "algebra/dense/eigen_view.hpp"
#include "support/hash.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {

double dot_of(std::span<const double> a, std::span<const double> b) {
  return Eigen::VectorXd::Map(a.data(), std::ssize(a)).dot(Eigen::VectorXd::Map(b.data(), std::ssize(a)));
}

Complex dot_of(std::span<const Complex> a, std::span<const Complex> b) {
  return Eigen::VectorXcd::Map(a.data(), std::ssize(a)).dot(Eigen::VectorXcd::Map(b.data(), std::ssize(a)));
}

void add_to(std::span<double> y, double factor, std::span<const double> x) {
  run_vectorised(x.size(), [to = y.data(), from = x.data(), size = x.size(), factor] {
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) to[i] += factor * from[i];
  });
}

void add_to(std::span<Complex> y, Complex factor, std::span<const Complex> x) {
  Eigen::VectorXcd::Map(y.data(), std::ssize(x)) += factor * Eigen::VectorXcd::Map(x.data(), std::ssize(x));
}

template <Number T>
Dense<T> Dense<T>::block(DenseIndex row, DenseIndex column, DenseIndex rows, DenseIndex columns) const {
  return {rows, columns, [&](DenseIndex i, DenseIndex j) { return (*this)(row + i, column + j); }};
}

template <Number T>
void Dense<T>::set_block(DenseIndex row, DenseIndex column, const Dense& part) {
  for (DenseIndex j = 0; j < part.cols_ && part.rows_ > 0; ++j)
    std::copy_n(&part(0, j), part.rows_, &(*this)(row, column + j));
}

template <Number T>
Dense<T> Dense<T>::adjoint() const {
  return {cols_, rows_, [&](DenseIndex i, DenseIndex j) { return conjugate((*this)(j, i)); }};
}

template <Number T>
Dense<Complex> Dense<T>::as_complex() const {
  return {rows_, cols_, [&](DenseIndex i, DenseIndex j) { return (*this)(i, j); }};
}

template <Number T>
double Dense<T>::norm() const {
  return std::sqrt(std::real(dot_of(values(), values())));
}

template <Number T>
Dense<T> Dense<T>::generic_column(DenseIndex rows) {
  return {rows, 1, [](DenseIndex i, DenseIndex /*j*/) { return 0.5 + uniform(1, i); }};
}

template <Number T>
double Dense<T>::unit() const {
  double largest = 0;
  for (const auto value : values_) {
    if (!is_finite(value)) return std::nan("");
    largest = std::max({largest, std::abs(std::real(value)), std::abs(std::imag(value))});
  }
  return largest > least_size ? power_of_two_below(largest) : 1;
}

template <Number T>
Dense<T> Dense<T>::scaled(std::span<const double> left, std::span<const double> right) const {
  return {rows_, cols_, [&](DenseIndex i, DenseIndex j) {
            return (left.empty() ? 1 : left[i]) * (*this)(i, j) * (right.empty() ? 1 : right[j]);
          }};
}

template <Number T>
Dense<T> Dense<T>::operator*(const Dense& right) const {
  Dense product(rows_, right.cols_);
  eigen_view(product).noalias() = eigen_view(*this) * eigen_view(right);
  return product;
}

template <Number T>
Dense<T> Dense<T>::operator*(T factor) const {
  return {rows_, cols_, [&](DenseIndex i, DenseIndex j) { return (*this)(i, j) * factor; }};
}

template <Number T>
Dense<T> Dense<T>::operator+(const Dense& right) const {
  return {rows_, cols_, [&](DenseIndex i, DenseIndex j) { return (*this)(i, j) + right(i, j); }};
}

Dense<Complex> left_quotient(Dense<Complex> m, Dense<Complex> a) {
  for (DenseIndex k = 0; k < m.rows(); ++k) {
    cancellation_point();
    const auto column = m.column(k);
    const auto pivot =
        std::ranges::max_element(column.subspan(k), {}, [](Complex z) { return std::norm(z); }) -
        column.begin();
    const auto over_pivot = 1.0 / column[pivot];
    std::vector multiples(column.begin(), column.end());
    multiples[pivot] = multiples[k];
    multiples[k] = 0;
    for (auto* const side : {&m, &a}) {
      for (auto j = side == &m ? k : 0; j < side->cols(); ++j) {
        std::swap((*side)(k, j), (*side)(pivot, j));
        add_to(side->column(j), -((*side)(k, j) *= over_pivot), multiples);
      }
    }
  }
  return a;
}

template class Dense<double>;
template class Dense<Complex>;

}  // namespace agents::detail
