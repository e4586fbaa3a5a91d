#pragma once

#include "methods/multivector.hpp"
#include "preconditioners/preconditioner.hpp"

namespace agents::detail {

/// The search for the lowest pairs of sign A, where A is the problem's map at its present shift.
template <Number T>
struct BlockSearch {
  const LocalProblem<T>& problem;
  Block<T> locked;
  double sign;
  /// Null for none.
  SitePreconditioner<T>* m;
  Patience patience{};
  /// As in `BlockLobpcg`.
  bool doubts_start = false;
};

/// Improves a block that is at least as wide as the problem's, and leaves the answer in the problem.
template <Number T>
Task<Finding> block_lobpcg(const BlockSearch<T>& search, OwnedBlock<T> start);

}  // namespace agents::detail
