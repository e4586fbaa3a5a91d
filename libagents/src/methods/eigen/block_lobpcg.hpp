#pragma once

#include "methods/eigen/lobpcg.hpp"

namespace agents::detail {

/// LOBPCG on a block, for as many pairs as the start has columns. Spare columns keep a cluster of eigenvalues
/// at the edge from slowing it, and it adds more if one does.
struct BlockLobpcg {
  Lobpcg each{};
  /// Whether the start is the user's, with nothing random in it.
  bool doubts_start = false;

  static auto fields(auto& self) { return std::tie(self.each, self.doubts_start); }
};

template <Number T>
Task<Finding> solve(const BlockLobpcg& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
