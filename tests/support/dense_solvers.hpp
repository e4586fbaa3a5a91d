#pragma once

#include <Eigen/Core>

#include "agents/solve.hpp"

// Eigen's dense arithmetic, as the independent answer.
namespace agents::testing {

using Dense = Eigen::MatrixXcd;
using Column = Eigen::VectorXcd;

Dense dense(const Matrix& matrix);
Column column(const Vector& vector);
/// The same matrix, known only by its products.
MatrixFree products_of(const Matrix& matrix);
Dense times(const Dense& a, const Dense& b);

/// Ascending.
std::vector<double> hermitian_eigenvalues(const Dense& h);
std::vector<Complex> eigenvalues(const Dense& h);
/// Of a nonsingular system.
Column solve_dense(const Dense& a, const Column& b);
Dense inverse_dense(const Dense& a);

/// |H x - lambda x| / (s |x|)
double residual(const Dense& h, Complex lambda, const Vector& x);
/// Between the two at unit length and in the same phase.
double angle(const Column& a, const Column& b);
/// The largest entry of X* X - I.
double orthonormality_error(const std::vector<Vector>& vectors);

}  // namespace agents::testing
