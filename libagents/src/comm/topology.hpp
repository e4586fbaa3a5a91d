#pragma once

#include <optional>
#include <span>
#include <vector>

#include "agents/names.hpp"
#include "comm/sparse_matrix.hpp"

// Questions about a pattern, read as a graph with an arc i -> j for each entry (i, j). Ranks that
// share the pattern ask together.
namespace agents::detail {

/// A partition of the vertices.
struct Classes {
  Index count = 0;
  std::vector<Index> of{};

  /// Each class's vertices below the bound, ascending.
  [[nodiscard]] std::vector<std::vector<Index>> members(std::size_t bound = max_size) const;
};

/// Numbered in the order of their first vertices.
Classes weak_components(const SparseMatrix& pattern);

/// Numbered so that every arc between two of them leads to the lower number. On ranks, vertices that lie on
/// no cycle may share a class, and `of` covers the ghosts too.
struct Condensation : Classes {
  /// On ranks, ascending by class. No arc joins two classes of one stage.
  std::vector<Index> stages{};

  [[nodiscard]] Index stage(Index number) const { return stages.empty() ? number : stages[number]; }
};

Condensation strong_components(const SparseMatrix& pattern);

/// The vertices within so many hops of any of `centres`, ascending. It reads each row at most once.
std::vector<Index> ball(const SparseMatrix& pattern, std::span<const Index> centres, Index hops);

/// What a breadth-first search of the whole pattern finds. It gives up, with nothing, once its frontier is a
/// large share of the graph: an expander has no local order, and no small separator. Ranks search
/// only some way from one root, and find no order; they count 1 root if that reaches every vertex, and else
/// 0.
struct BreadthFirstSearch {
  static constexpr Index widest_share = 5;  ///< it gives up beyond one over this

  Buffer<Index> order{};
  /// The most hops from a root.
  Index depth = 0;
  Index roots = 0;
};

BreadthFirstSearch search_breadth_first(const SparseMatrix& pattern);

/// The most hops in the undirected `network` between the ends of an entry. Refuses an entry that joins
/// two components or spans more than `range`.
std::size_t geodesic_width(const SparseMatrix& matrix, const SparseMatrix& network,
                           std::optional<std::size_t> range, const Names& names);

}  // namespace agents::detail
