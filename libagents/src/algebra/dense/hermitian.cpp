#include "algebra/dense/hermitian.hpp"

#include <Eigen/Householder>
#include <numeric>

#include "algebra/dense/eigen_view.hpp"
#include "algebra/dense/spectrum.hpp"

namespace agents::detail {

template <Number T>
Eigenpairs<T> hermitian_eigenpairs(const Dense<T>& upper) {
  const HermitianSpectrum spectrum(upper);
  std::vector<DenseIndex> all(upper.rows());
  std::iota(all.begin(), all.end(), 0);
  return {spectrum.values(), spectrum.vectors(all)};
}

template <Number T>
Eigenpairs<T> ritz_pairs(const Dense<T>& stiffness, const Dense<T>& gram, DenseIndex sure, double lost) {
  // Gram-Schmidt on the coefficients, which leaves the leading vectors all but untouched.
  const auto size = gram.rows();
  Dense<T> kept(size, size);
  Dense<T> images(size, size);
  DenseIndex rank = 0;
  for (DenseIndex j = 0; j < size; ++j) {
    // Column j's coefficients end at row j.
    std::vector<T> fresh(j + 1), image(size);
    fresh[j] = 1;
    for (DenseIndex k = 0; k < 2 * rank; ++k)
      add_to(fresh, -dot_of(images.column(k % rank).first(j + 1), fresh), kept.column(k % rank).first(j + 1));
    // That rounding counts for as much as the coefficients are large.
    double rounding = 0;
    for (DenseIndex i = 0; i <= j; ++i) {
      add_to(image, fresh[i], gram.column(i));
      rounding += square(fresh[i]) * std::real(gram(i, i));
    }
    const auto length = std::real(dot_of(fresh, image));
    if (length > lost * rounding) {
      add_to(kept.column(rank), 1 / std::sqrt(length), fresh);
      add_to(images.column(rank++), 1 / std::sqrt(length), image);
    } else if (j < sure) {
      return {};
    }
  }
  if (rank == 0) return {};
  kept = kept.col_range(0, rank);
  auto pairs = hermitian_eigenpairs(kept.adjoint() * stiffness * kept);
  pairs.vectors = kept * pairs.vectors;
  return pairs;
}

template <Number T>
Svqb<T>::Svqb(const Dense<T>& gram, const Dense<T>& measured) {
  constexpr double shortest = 1e-140;  // its square is still in range
  const auto inverses = [](std::vector<double> values) {
    for (auto& value : values) value = 1 / value;
    return values;
  };
  std::vector<double> lengths(gram.rows());
  for (DenseIndex j = 0; j < gram.rows(); ++j)
    lengths[j] = std::max(std::sqrt(std::real(measured(j, j))), shortest);
  auto [roots, vectors] = hermitian_eigenpairs(gram.scaled(inverses(lengths), inverses(lengths)));
  least = roots.front();
  lost = std::ranges::count_if(roots, [](double value) { return value < rounding; });
  for (auto& value : roots) value = std::sqrt(std::max(value, rounding));
  turn = vectors.scaled(inverses(lengths), inverses(roots));
  undo = vectors.adjoint().scaled(roots, lengths);
}

// Householder's QR factorisation.
template <Number T>
Dense<T> orthonormal_basis(const Dense<T>& columns) {
  const auto [rows, count] = std::pair(columns.rows(), std::min(columns.rows(), columns.cols()));
  Eigen::MatrixX<T> a = eigen_view(columns);
  std::vector<T> weights(count);
  for (DenseIndex k = 0; k < count; ++k) {
    double length = 0;
    a.col(k).tail(rows - k).makeHouseholderInPlace(weights[k], length);
    a.block(k, k + 1, rows - k, count - k - 1)
        .applyHouseholderOnTheLeft(a.col(k).tail(rows - k - 1), weights[k], std::vector<T>(count).data());
  }
  auto q = Dense<T>::identity(rows).col_range(0, count);
  reflect(a, weights.data(), 0, count, q);
  return q;
}

template struct Svqb<double>;
template struct Svqb<Complex>;
template Dense<double> orthonormal_basis(const Dense<double>&);
template Dense<Complex> orthonormal_basis(const Dense<Complex>&);
template Eigenpairs<double> hermitian_eigenpairs(const Dense<double>&);
template Eigenpairs<Complex> hermitian_eigenpairs(const Dense<Complex>&);
template Eigenpairs<double> ritz_pairs(const Dense<double>&, const Dense<double>&, DenseIndex, double);
template Eigenpairs<Complex> ritz_pairs(const Dense<Complex>&, const Dense<Complex>&, DenseIndex, double);

}  // namespace agents::detail
