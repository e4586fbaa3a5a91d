#pragma once

#include "methods/linear_map.hpp"

namespace agents::detail {

/// Builds Q by exchanges with the neighbours, and leaves 1 / Q in `gain`.
template <Number T>
Task<> precondition_spgda(Site& site, ShiftedMap<T>& a, const Plan& plan, double* gain);

/// Builds Q likewise, and leaves 1 / Q^2 in `gain`. `balanced` also fills `row_weights`.
template <Number T>
Task<> precondition_pgda(Site& site, ShiftedMap<T>& a, const Plan& plan, double* gain, double* row_weights);

}  // namespace agents::detail
