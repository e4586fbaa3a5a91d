#pragma once

#include "plan/tuning.hpp"
#include "run/execution.hpp"

namespace agents::detail {

/// Roots this close count as equal: no residual within the tolerance tells them apart.
inline double tie_margin(const Runner& runner, double root) {
  return std::min(runner.options().tolerance, tuning::given_slack) * root;
}

/// The Perron pair of an irreducible non-negative matrix, with the vector at unit length.
Outcome irreducible_perron(Runner& runner, const Problem& whole, SparseMatrix h);

}  // namespace agents::detail
