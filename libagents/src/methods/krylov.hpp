#pragma once

#include "methods/judge.hpp"

namespace agents::detail {

/// A x = b, where A may be singular.
template <Number T>
struct System {
  Site& site;
  LinearMap<T>& a;
  T* x;
  /// Null for 0.
  const T* b;
  /// The diagonal preconditioner's reciprocal.
  const double* gain;
  /// Null for ones. Conjugate gradients and MINRES need diag(weights) A to be Hermitian; CGLS weighs the
  /// squares of the residual by them.
  const double* weights;
  /// The site's iteration count at which to give up.
  std::uint64_t limit;
  /// For conjugate gradients: +1 or -1, so that sign A is positive semidefinite.
  double sign = 1;
};

/// Improves x by the Krylov method that belongs to the routine: conjugate gradients for `spgda`, CGLS for
/// `pgda`, `minres` or `bicgstab`.
///
/// The methods update their residual by recurrence, which drifts from the truth. So every verdict here is
/// on a recomputed residual, and the method starts afresh from that one if it is not good enough.
template <Number T>
Task<Ending> solve_krylov(Routine routine, const System<T>& system, Judge& judge);

}  // namespace agents::detail
