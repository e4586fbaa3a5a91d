#pragma once

#include <optional>
#include <vector>

#include "comm/sparse_matrix.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {

/// The stationary distribution of an irreducible chain with these off-diagonal rates, up to a factor, by
/// Grassmann, Taksar and Heyman's state reduction. It never subtracts, so every probability is accurate
/// however the rates differ. Gives nothing if the fill-in grows too large, or if interrupted.
std::optional<std::vector<double>> eliminate_states(const SparseMatrix& rates, std::size_t work,
                                                    const Interrupt& interrupt);

}  // namespace agents::detail
