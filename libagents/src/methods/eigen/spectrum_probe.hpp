#pragma once

#include "methods/stopping.hpp"

namespace agents::detail {

/// Tests whether a Hermitian H has no eigenvalue before a cutoff, beside those that are locked. It ends as
/// `reached` if there is none, and declines if there is one or if it cannot tell. It finds no vector, and so
/// needs far fewer products than a search at a crowded end of the spectrum would.
struct SpectrumProbe {
  /// +1 if "before" means below, and -1 if above.
  double sign = 1;
  /// In H's own units.
  double cutoff = 0;
  /// A random unit vector is taken to hold at least so much of any eigenvector.
  double least_share = 0;

  static auto fields(auto& self) { return std::tie(self.sign, self.cutoff, self.least_share); }
};

template <Number T>
Task<Finding> solve(const SpectrumProbe& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
