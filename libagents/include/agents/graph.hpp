/// @file
/// Weighted graphs, and the matrices that are made from them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "agents/matrix.hpp"

namespace agents {

/// Whether a graph has edges, which lead both ways, or arcs, which lead one way.
enum class Direction : std::uint8_t { undirected, directed };

/// The matrices of a graph. A is the adjacency matrix, and D the diagonal matrix of its row sums, which are
/// the out-degrees. The reciprocal of a zero degree counts as 0.
enum class MatrixKind : std::uint8_t {
  adjacency,             ///< A(u,v) is the weight of u -> v
  laplacian,             ///< D - A
  normalized_adjacency,  ///< D^-1/2 A D^-1/2
  normalized_laplacian,  ///< I minus that, with a zero row for an isolated vertex
  hyperlink,             ///< W(i,j) = A(j,i) / D(j): the chance that a random walk steps from j to i
};

/// An arc of a directed graph, or an edge of an undirected one.
struct Edge {
  Index source = 0;     ///< where an arc begins
  Index target = 0;     ///< where it ends
  double weight = 1.0;  ///< it must be finite

  /// Whether the ends and the weights are equal.
  friend bool operator==(const Edge&, const Edge&) = default;
};

/// A weighted graph. Immutable, cheap to copy and safe to share between threads.
///
/// An undirected edge is given once and stands for both arcs. Parallel edges add, and a loop counts once.
/// Vertices talk over every edge in both directions, whatever its weight.
class Graph {
 public:
  /// @param vertices Their number, from 1 to `max_size`. A vertex with no edge is allowed.
  /// @param edges In any order.
  /// @param direction Whether each edge leads both ways.
  /// @param names What messages and files call the vertices.
  /// @throws InvalidInput if there are no vertices, an edge lies outside the graph, a weight is not finite,
  ///   or the names do not fit.
  Graph(std::size_t vertices, const std::vector<Edge>& edges, Direction direction = Direction::undirected,
        Names names = {});
  /// The graph of an adjacency matrix. It is undirected if the matrix is symmetric.
  /// @param adjacency Entry (u, v) is the weight of the arc from u to v.
  /// @throws InvalidInput if the matrix is complex.
  explicit Graph(const Matrix& adjacency);

  /// The number of vertices.
  [[nodiscard]] std::size_t size() const;
  /// Whether the graph is directed.
  [[nodiscard]] Direction direction() const;
  /// The length of `edges()`.
  [[nodiscard]] std::size_t edge_count() const;
  /// A copy of the edges, ordered by source and then by target. Parallel edges have become one. An undirected
  /// edge appears once, with source <= target.
  [[nodiscard]] std::vector<Edge> edges() const;
  /// What the vertices are called.
  [[nodiscard]] const Names& names() const&;
  /// A temporary gives a copy, so that nothing dangles.
  [[nodiscard]] Names names() const&& { return names(); }
  /// Each vertex's weakly connected component, numbered from 0 in the order of their first vertices.
  [[nodiscard]] std::vector<Index> components() const;

  /// One of the graph's matrices, with this graph as its communication graph.
  /// @param kind Which one.
  /// @throws InvalidInput if a normalized kind or `hyperlink` meets a negative weight, or a degree overflows.
  [[nodiscard]] Matrix matrix(MatrixKind kind) const;
  /// Short for `matrix(MatrixKind::adjacency)`.
  [[nodiscard]] Matrix adjacency() const { return matrix(MatrixKind::adjacency); }
  /// Short for `matrix(MatrixKind::laplacian)`.
  [[nodiscard]] Matrix laplacian() const { return matrix(MatrixKind::laplacian); }
  /// Short for `matrix(MatrixKind::normalized_adjacency)`.
  [[nodiscard]] Matrix normalized_adjacency() const { return matrix(MatrixKind::normalized_adjacency); }
  /// Short for `matrix(MatrixKind::normalized_laplacian)`.
  [[nodiscard]] Matrix normalized_laplacian() const { return matrix(MatrixKind::normalized_laplacian); }
  /// Short for `matrix(MatrixKind::hyperlink)`.
  [[nodiscard]] Matrix hyperlink() const { return matrix(MatrixKind::hyperlink); }

 private:
  friend detail::Access;
  Graph(const detail::Access& /*key*/, std::shared_ptr<const detail::GraphData> data)
      : data_(std::move(data)) {}
  std::shared_ptr<const detail::GraphData> data_;
};

}  // namespace agents
