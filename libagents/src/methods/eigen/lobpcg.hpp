#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/any.hpp"

namespace agents::detail {

template <Number T>
class UnevenRows;

/// The search for one end of a Hermitian map's spectrum.
template <Number T>
struct ExtremeSearch {
  Site& site;
  LinearMap<T>& a;
  T* x;
  /// +1 for the smallest eigenvalue, -1 for the largest.
  double sign;
  /// Null for none. A diagonal one has |theta| added to its inverse.
  SitePreconditioner<T>* m;
  struct Levels {
    /// The residual to reach.
    double goal;
    /// As in weighing.hpp.
    double rounding_share = 1;
    /// The goal over the strict one.
    double slack = 1;
  };
  /// Given theta, and the size of the rows that x lives on.
  FunctionRef<Levels(double theta, double rows)> levels;
  std::uint64_t limit;
  std::size_t locked = 0;
  Patience patience{};
  /// Without it, that size is 0.
  UnevenRows<T>* uneven = nullptr;
};

template <Number T>
Task<Finding> lobpcg(const ExtremeSearch<T>& problem);

/// Knyazev's LOBPCG: preconditioned descent on the Rayleigh quotient, in which each step is the best in the
/// span of x, its preconditioned residual and the step before.
struct Lobpcg {
  AnyPreconditioner m{};
  /// +1 for the smallest eigenvalue, -1 for the largest.
  double sign = 1;
  /// A bound on the spectrum at that end, in H's own units.
  double bound = 0;

  Patience patience{};
  /// Whether only a null vector of A is wanted, as the lowest eigenvector of a semidefinite sign A. The bound
  /// is then A's own shift.
  bool seeks_null = false;

  static auto fields(auto& self) {
    return std::tie(self.m, self.sign, self.bound, self.patience, self.seeks_null);
  }
};

template <Number T>
Task<Finding> solve(const Lobpcg& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
