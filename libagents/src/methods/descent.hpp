#pragma once

#include "methods/linear_map.hpp"

namespace agents::detail {

/// PGDA and SPGDA (Emirov, Cheng, Sun and Qu, arXiv 2011.11223), plain or with `local` acceleration.
/// On a filter map they are the one-hop variants. `gain` is 1 / Q^2 for PGDA and 1 / Q for SPGDA.
template <Number T>
Task<Finding> descend(Site& site, LinearMap<T>& a, const Plan& plan, const double* gain, T* iterate);

}  // namespace agents::detail
