#pragma once

#include "questions/question.hpp"

namespace agents::detail {

/// The leading eigenpairs of one of a graph's symmetric matrices, with its arcs taken as undirected edges.
class SpectralEmbedding {
 public:
  /// Refuses what has no such matrix. `purpose` is for the message.
  static void check(const Graph& graph, MatrixKind kind, std::string_view purpose);

  SpectralEmbedding(Runner& runner, const Graph& graph, MatrixKind kind);

  [[nodiscard]] const SparseMatrix& weights() const { return *Access::data(graph_).weights; }
  [[nodiscard]] const Classes& components() const { return components_; }
  [[nodiscard]] bool is_laplacian() const {
    return kind_ == MatrixKind::laplacian || kind_ == MatrixKind::normalized_laplacian;
  }
  /// The first eigenvector of a Laplacian or a normalized matrix, which its definition fixes. Not at unit
  /// length.
  [[nodiscard]] Vector trivial_vector() const;

  enum class First : std::uint8_t { dropped, kept };
  /// The `count` pairs after the first.
  Answer find(std::size_t count, First first);

 private:
  [[nodiscard]] Vector separating_vector(Index component) const;

  Runner& runner_;
  Graph graph_;
  MatrixKind kind_;
  Placement placement_;
  Classes components_;
};

}  // namespace agents::detail
