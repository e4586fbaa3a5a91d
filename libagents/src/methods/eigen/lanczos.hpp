#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/factorisation.hpp"

namespace agents::detail {

/// Block Lanczos with thick restarts, for as many pairs at one end as the start has columns. Once it has seen
/// the spectrum, it runs on a Chebyshev polynomial of H, so that products outweigh the work on its basis.
struct Lanczos {
  /// +1 for the smallest eigenvalues, -1 for the largest.
  double sign = 1;
  /// A bound on the spectrum at that end, in H's own units.
  double bound = 0;
  Index most_degree = 1;
  /// Its steps are products.
  Patience patience{};

  static auto fields(auto& self) { return std::tie(self.sign, self.bound, self.most_degree, self.patience); }
};

/// The same on the inverse of H - shift I, for the pairs nearest to the shift, nearest first. With a mass M,
/// the shift must be 0, and it runs on H^-1 M.
struct InverseLanczos {
  Factorisation factors{};
  /// In H's own units.
  double shift = 0;

  static auto fields(auto& self) { return std::tie(self.factors, self.shift); }
};

template <Number T>
Task<Finding> solve(const Lanczos& method, const LocalProblem<T>& problem);
template <Number T>
Task<Finding> solve(const InverseLanczos& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
