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

/// An irreducible chain's stationary distribution, up to a factor.
struct Distribution {
  std::vector<double> weights;
  /// Of each weight, as a share of it.
  std::optional<double> error;
};

/// In a *reversible* chain, the flows along each link and back are equal. So the ratios of the rates along a
/// spanning tree give the weights. Gives nothing unless every other link then balances too.
std::optional<Distribution> by_detailed_balance(const SparseMatrix& rates, double tolerance);

/// Horton and Leutenegger's multilevel aggregation and disaggregation. It never subtracts, so the weight of a
/// well behind a barrier converges as quickly as any other. Gives nothing if it is too slow, or interrupted.
std::optional<Distribution> by_aggregation(const SparseMatrix& rates, double tolerance,
                                           const Interrupt& interrupt);

}  // namespace agents::detail
