#pragma once

#include "comm/sparse_matrix.hpp"

namespace agents::detail {

struct Parts {
  /// The vertices, part by part, and breadth first within each.
  std::vector<Index> order{};
  /// Where each part ends in that order.
  std::vector<Index> ends{};
};

/// Cuts an undirected graph into parts of like weight, with few edges between them. Each cut halves a
/// breadth-first search from the rim of what it divides, and is then refined.
///
/// METIS cuts less, but replaces the process's signal handlers while it runs, and reseeds `rand`.
Parts bisect(const SparseMatrix& network, std::span<const double> weights, Index parts);

}  // namespace agents::detail
