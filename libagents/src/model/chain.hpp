#pragma once

#include "comm/sparse_matrix.hpp"

// A Markov chain is given by its *rates*: those of the jumps from each state to the others.
namespace agents::detail {

/// The classes that no arc leaves, in the order of their first states.
std::vector<std::vector<Index>> closed_classes(const SparseMatrix& rates);

/// Whether the likely jumps alone leave several closed classes.
bool has_rare_jumps(const SparseMatrix& rates);

/// Whether under these weights each state's own flow balances to this share, and none is so small as to be a
/// hidden barrier.
bool flows_balance(const SparseMatrix& rates, std::span<const double> weights, double share);

}  // namespace agents::detail
