#pragma once

#include "algebra/dense/matrix.hpp"

// The small problems of the block methods. Every site solves them alike.
namespace agents::detail {

template <Number T>
struct Eigenpairs {
  /// Ascending.
  std::vector<double> values;
  Dense<T> vectors;
};

/// Of the Hermitian matrix with this upper triangle.
template <Number T>
Eigenpairs<T> hermitian_eigenpairs(const Dense<T>& upper);

/// A direction that keeps less of its squared length than this is mostly its Gram matrix's rounding.
inline constexpr double lost_in_double = 1e-10, lost_in_single = 1e-5;

/// The Rayleigh-Ritz method: the Ritz pairs of a basis, from its Gram matrices under A and under the
/// identity. The first `sure` vectors must be independent, or there are no pairs. Directions among the others
/// that are nearly lost are left out.
template <Number T>
Eigenpairs<T> ritz_pairs(const Dense<T>& stiffness, const Dense<T>& gram, DenseIndex sure,
                         double lost = lost_in_double);

/// Stathopoulos and Wu's SVQB: W times `turn` is orthonormal, and times `undo` is W again.
template <Number T>
struct Svqb {
  /// Of a Gram matrix with a unit diagonal.
  static constexpr double rounding = 1e-14;
  /// From W's Gram matrix, whose rounding is that of `measured`.
  Svqb(const Dense<T>& gram, const Dense<T>& measured);
  Dense<T> turn;
  Dense<T> undo;
  /// The scaled Gram matrix's least eigenvalue, and how many of the first directions are mere rounding.
  double least;
  DenseIndex lost;
};

/// Orthonormal columns, as many as there are or can be, whose span holds these.
template <Number T>
Dense<T> orthonormal_basis(const Dense<T>& columns);

}  // namespace agents::detail
