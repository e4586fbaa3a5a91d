#include "support/dense_solvers.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

namespace agents::testing {

Dense dense(const Matrix& matrix) {
  const auto size = static_cast<Eigen::Index>(matrix.size());
  Dense h = Dense::Zero(size, size);
  for (const auto& entry : matrix.entries()) h(entry.row, entry.column) = entry.value;
  return h;
}

Column column(const Vector& vector) {
  Column x(static_cast<Eigen::Index>(vector.size()));
  for (std::size_t i = 0; i < vector.size(); ++i) x.data()[i] = vector[i];
  return x;
}

MatrixFree products_of(const Matrix& matrix) {
  const auto times = [entries = matrix.entries(), complex = matrix.is_complex()](bool adjoint) {
    return [=](const Vector& x) {
      std::vector<Complex> y(x.size());
      for (const auto& [row, column, value] : entries)
        adjoint ? y[column] += std::conj(value) * x[row] : y[row] += value * x[column];
      const Vector whole = y;
      return complex ? whole : std::vector(whole.real().begin(), whole.real().end());
    };
  };
  return {.size = matrix.size(),
          .multiply = times(false),
          .adjoint = times(true),
          .complex = matrix.is_complex()};
}

Dense times(const Dense& a, const Dense& b) { return a * b; }

std::vector<double> hermitian_eigenvalues(const Dense& h) {
  const Eigen::VectorXd values =
      Eigen::SelfAdjointEigenSolver<Dense>(h, Eigen::EigenvaluesOnly).eigenvalues();
  return {values.begin(), values.end()};
}

std::vector<Complex> eigenvalues(const Dense& h) {
  const Column values = Eigen::ComplexSchur<Dense>(h, false).matrixT().diagonal();
  return {values.begin(), values.end()};
}

Column solve_dense(const Dense& a, const Column& b) { return a.partialPivLu().solve(b); }

Dense inverse_dense(const Dense& a) { return a.partialPivLu().inverse(); }

double residual(const Dense& h, Complex lambda, const Vector& x) {
  const Eigen::MatrixXd sizes = h.cwiseAbs();
  const auto scale = std::min(sizes.rowwise().sum().maxCoeff(), sizes.colwise().sum().maxCoeff());
  const auto v = column(x);
  return ((times(h, v) - lambda * v) / (scale > 0 ? scale : 1)).norm() / v.norm();
}

double angle(const Column& a, const Column& b) {
  return (a.normalized() * std::polar(1.0, std::arg(a.dot(b))) - b.normalized()).norm();
}

double orthonormality_error(const std::vector<Vector>& vectors) {
  double worst = 0;
  for (std::size_t i = 0; i < vectors.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      worst = std::max(worst, std::abs(column(vectors[i]).dot(column(vectors[j])) - (i == j ? 1.0 : 0.0)));
  }
  return worst;
}

}  // namespace agents::testing
