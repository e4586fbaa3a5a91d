#pragma once

#include "model/sparse.hpp"

namespace agents::detail {

/// Base-2 logarithms of a positive diagonal X for which X^-1 H X is nearer to normal. All are 0 if no such X
/// is found, and on ranks unless H is tiny. They may span any range.
std::vector<double> balancing_logs(const Sparse& h);

/// X^-1 H X
Sparse rescaled(Sparse h, std::span<const double> own_logs);

/// X x, times a factor that brings its largest entry near 1.
Vector unbalanced(const Space& space, Vector x, std::span<const double> logs);

}  // namespace agents::detail
