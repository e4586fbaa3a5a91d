#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/factorisation.hpp"

namespace agents::detail {

/// x <- (H - shift)^-1 x, for one eigenpair.
struct InverseIteration {
  enum class Shifts : std::uint8_t {
    /// A's own, a known eigenvalue. The steps project the start on its eigenspace, and need factors.
    fixed,
    /// For a Hermitian H: A's own until a pair stands out, and then the Rayleigh quotient.
    rayleigh,
    /// Noda's, for the Perron pair of an irreducible non-negative H. Lazy power steps come first, while they
    /// pay. x stays non-negative, and no other eigenvector is.
    noda,
  };
  Shifts shifts = Shifts::fixed;
  /// If they exceed their budget, shifts that move get an inner iteration. Under Rayleigh's, |A x| / |x| is
  /// first minimised, which only the nearest eigenvector does.
  Factorisation factors{};
  /// Of the diagonal that preconditions that search.
  double floor = 0;

  static auto fields(auto& self) { return std::tie(self.shifts, self.factors, self.floor); }
};

template <Number T>
Task<Finding> solve(const InverseIteration& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
