#include "algebra/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace agents::detail {

template <Number T>
Eigenpairs<T> hermitian_eigenpairs(const Dense<T>& upper) {
  const Eigen::SelfAdjointEigenSolver<Dense<T>> solver(Dense<T>(upper.adjoint()));
  return {solver.eigenvalues(), solver.eigenvectors()};
}

template <Number T>
Eigenpairs<T> ritz_pairs(const Dense<T>& stiffness, const Dense<T>& gram, Eigen::Index sure) {
  constexpr double lost = 1e-10;
  // Gram-Schmidt on the coefficients, which leaves the leading vectors all but untouched.
  Dense<T> basis = Dense<T>::Zero(gram.rows(), gram.rows());
  Dense<T> images = basis;
  Eigen::Index rank = 0;
  for (Eigen::Index j = 0; j < gram.rows(); ++j) {
    Eigen::VectorX<T> fresh = Eigen::VectorX<T>::Unit(gram.rows(), j);
    for (int pass = 0; pass < 2; ++pass)
      fresh -= basis.leftCols(rank) * (images.leftCols(rank).adjoint() * fresh);
    const Eigen::VectorX<T> image = gram * fresh;
    const auto length = std::real(fresh.dot(image));
    // Rounding in the Gram matrix counts for as much as the coefficients are large.
    if (length > lost * fresh.cwiseAbs2().dot(gram.diagonal().real())) {
      basis.col(rank) = fresh / std::sqrt(length);
      images.col(rank++) = image / std::sqrt(length);
    } else if (j < sure) {
      return {};
    }
  }
  if (rank == 0) return {};
  basis.conservativeResize(Eigen::NoChange, rank);
  auto pairs = hermitian_eigenpairs<T>(basis.adjoint() * stiffness * basis);
  pairs.vectors = basis * pairs.vectors;
  return pairs;
}

template <Number T>
Dense<T> orthonormal_basis(const Dense<T>& columns) {
  const Dense<T> leading = Dense<T>::Identity(columns.rows(), std::min(columns.rows(), columns.cols()));
  return leading.size() == 0 ? leading : Dense<T>(columns.householderQr().householderQ() * leading);
}

template Dense<double> orthonormal_basis(const Dense<double>&);
template Dense<Complex> orthonormal_basis(const Dense<Complex>&);
template Eigenpairs<double> hermitian_eigenpairs(const Dense<double>&);
template Eigenpairs<Complex> hermitian_eigenpairs(const Dense<Complex>&);
template Eigenpairs<double> ritz_pairs(const Dense<double>&, const Dense<double>&, Eigen::Index);
template Eigenpairs<Complex> ritz_pairs(const Dense<Complex>&, const Dense<Complex>&, Eigen::Index);

}  // namespace agents::detail
