#pragma once

#include "agents/matrix.hpp"

// A dense solver with 70 digits, for small real matrices.
namespace agents::testing {

std::vector<Complex> precise_eigenvalues(const Matrix& h);
/// The part of x along the eigenvectors of the eigenvalue nearest to `value`, at any length.
Vector precise_projection(const Matrix& h, Complex value, const Vector& x);

}  // namespace agents::testing
