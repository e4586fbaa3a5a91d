#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/diagonal.hpp"

namespace agents::detail {

/// The search for one end of a Hermitian map's spectrum.
template <Number T>
struct ExtremeSearch {
  Site& site;
  LinearMap<T>& a;
  T* x;
  /// +1 for the smallest eigenvalue, -1 for the largest.
  double sign;
  /// A diagonal preconditioner for A, to whose inverse |theta| is added. Null for none.
  const double* m;
  /// The goal is |A x - theta x| <= max(tolerance, relative |theta|) |x|.
  double tolerance;
  double relative;
  std::uint64_t limit;
  std::size_t locked;
};

template <Number T>
Task<Finding> lobpcg(const ExtremeSearch<T>& problem);

/// Knyazev's LOBPCG: preconditioned descent on the Rayleigh quotient, in which each step is the best in the
/// span of x, its preconditioned residual and the step before.
struct Lobpcg {
  Diagonal q{};
  /// +1 for the smallest eigenvalue, -1 for the largest.
  double sign = 1;
  /// A bound on the spectrum at that end, in H's own units.
  double bound = 0;

  static auto fields(auto& self) { return std::tie(self.q, self.sign, self.bound); }
};

template <Number T>
Task<Finding> solve(const Lobpcg& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
