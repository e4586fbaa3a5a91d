#pragma once

#include "methods/paper/descent.hpp"

namespace agents::detail {

/// The symmetric form of PGDA (arXiv 2011.11223), for an A that is semidefinite.
struct Spgda {
  Diagonal q{};
  Acceleration acceleration = Acceleration::none;
  /// +1 or -1, so that sign A is positive semidefinite.
  double sign = 1;

  static auto fields(auto& self) { return std::tie(self.q, self.acceleration, self.sign); }
};

template <Number T>
Task<Finding> solve(const Spgda& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
