#pragma once

#include "site/layout.hpp"

namespace agents::detail {

/// Where values lie when each arc carries one of its own. A site numbers its arcs from 0, by position and
/// then as in the network's row. After them come its ghosts, which are at most as many.
struct ArcPlaces {
  /// The arcs before each position.
  std::vector<Index> starts;
  /// For each arc, the place of the opposite one at the same site.
  std::vector<Index> opposites;
};

/// Has the links of the layout's first channel carry arcs in place of vertices. It must be laid out from
/// `network`, which is undirected and has no loops.
ArcPlaces carry_arcs(Layout& layout, const SparseMatrix& network);

}  // namespace agents::detail
