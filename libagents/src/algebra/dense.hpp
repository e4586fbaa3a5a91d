#pragma once

#include <Eigen/Core>

#include "support/block.hpp"

// The small problems of the block methods. Every site solves them alike.
namespace agents::detail {

template <Number T>
using Dense = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

template <Number T>
struct Eigenpairs {
  /// Ascending.
  Eigen::VectorXd values;
  Dense<T> vectors;
};

/// Of the Hermitian matrix with this upper triangle.
template <Number T>
Eigenpairs<T> hermitian_eigenpairs(const Dense<T>& upper);

/// The Ritz pairs of a basis, from its Gram matrices under A and under the identity. The first `sure` vectors
/// must be independent, or there are no pairs. Directions among the others that are nearly lost are left out.
template <Number T>
Eigenpairs<T> ritz_pairs(const Dense<T>& stiffness, const Dense<T>& gram, Eigen::Index sure);

/// Orthonormal columns, as many as there are or can be, whose span holds these.
template <Number T>
Dense<T> orthonormal_basis(const Dense<T>& columns);

}  // namespace agents::detail
