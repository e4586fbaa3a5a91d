#pragma once

#include "preconditioners/aggregation.hpp"

namespace agents::detail {

/// Positive sizes for the entries of a vector that the semidefinite A nearly annihilates, ghosts included:
/// a guess that proves right, or else an estimate.
template <Number T>
Task<std::vector<double>> near_null_sizes(Site& site, const LevelMatrix<T>& a);

}  // namespace agents::detail
