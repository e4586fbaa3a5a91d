#pragma once

#include "methods/linear_map.hpp"

namespace agents::detail {

/// The search for one end of a Hermitian map's spectrum.
template <Number T>
struct Extreme {
  Site& site;
  LinearMap<T>& a;
  T* x;
  /// +1 for the smallest eigenvalue, -1 for the largest.
  double sign;
  /// With theta the current quotient, the preconditioner is stiffness(i) + |theta - bound|. Null for none.
  const double* stiffness;
  double bound;
  /// The goal is |A x - theta x| <= max(tolerance, relative |theta|) |x|.
  double tolerance;
  double relative;
  std::uint64_t limit;
  /// How many of the job's `locked` inputs to stay orthogonal to.
  std::size_t locked;
};

/// Knyazev's LOBPCG for one vector: preconditioned descent on the Rayleigh quotient, in which each step is
/// the best in the span of x, its preconditioned residual and the step before.
template <Number T>
Task<Finding> lobpcg(const Extreme<T>& problem);

}  // namespace agents::detail
