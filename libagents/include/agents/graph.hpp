#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "agents/matrix.hpp"

namespace agents {

enum class Direction : std::uint8_t { undirected, directed };

/// With A the adjacency matrix and D the out-degrees. The reciprocal of a zero degree is 0.
enum class MatrixKind : std::uint8_t {
  adjacency,             ///< A(u,v) is the weight of u -> v
  laplacian,             ///< D - A
  normalized_adjacency,  ///< D^-1/2 A D^-1/2
  normalized_laplacian,  ///< I minus that, with a zero row for an isolated vertex
  hyperlink,             ///< W(i,j) = A(j,i) / D(j)
};

/// An arc of a directed graph, or an edge of an undirected one.
struct Edge {
  Index source = 0;
  Index target = 0;
  double weight = 1.0;

  friend bool operator==(const Edge&, const Edge&) = default;
};

/// A weighted graph. Immutable, cheap to copy and safe to share between threads.
///
/// An undirected edge is given once and stands for both arcs. Parallel edges add, and a loop counts once.
/// Vertices talk over every edge in both directions, whatever its weight.
class Graph {
 public:
  Graph(std::size_t vertices, const std::vector<Edge>& edges, Direction direction = Direction::undirected,
        Names names = {});
  /// The graph of a real adjacency matrix: undirected if that is exactly symmetric.
  explicit Graph(const Matrix& adjacency);

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] Direction direction() const;
  [[nodiscard]] std::size_t edge_count() const;
  /// By source, then by target. An undirected edge appears once, with source <= target.
  [[nodiscard]] std::vector<Edge> edges() const;
  [[nodiscard]] const Names& names() const&;
  [[nodiscard]] Names names() const&& { return names(); }
  /// Each vertex's weakly connected component, numbered from 0 in the order of their first vertices.
  [[nodiscard]] std::vector<Index> components() const;

  /// The normalized kinds and `hyperlink` refuse negative weights.
  [[nodiscard]] Matrix matrix(MatrixKind kind) const;
  [[nodiscard]] Matrix adjacency() const { return matrix(MatrixKind::adjacency); }
  [[nodiscard]] Matrix laplacian() const { return matrix(MatrixKind::laplacian); }
  [[nodiscard]] Matrix normalized_adjacency() const { return matrix(MatrixKind::normalized_adjacency); }
  [[nodiscard]] Matrix normalized_laplacian() const { return matrix(MatrixKind::normalized_laplacian); }
  [[nodiscard]] Matrix hyperlink() const { return matrix(MatrixKind::hyperlink); }

 private:
  friend detail::Access;
  Graph(const detail::Access& /*key*/, std::shared_ptr<const detail::GraphData> data)
      : data_(std::move(data)) {}
  std::shared_ptr<const detail::GraphData> data_;
};

}  // namespace agents
