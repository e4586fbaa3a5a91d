/// @file
/// Conversions from and to igraph's graphs and vectors.
#pragma once

#include <igraph.h>

#include <algorithm>
#include <concepts>
#include <string>

#include "agents/plugin.hpp"
#include "agents/questions.hpp"
#include "agents/solve.hpp"

namespace agents {

namespace detail {

struct IgraphAdaptor {
  using Vertex = igraph_integer_t;

  const igraph_t* graph;
  const igraph_vector_t* weights;

  [[nodiscard]] Direction direction() const {
    return igraph_is_directed(graph) ? Direction::directed : Direction::undirected;
  }

  template <std::invocable<Vertex> Visit>
  void for_each_vertex(Visit visit) const {
    for (Vertex vertex = 0, count = igraph_vcount(graph); vertex < count; ++vertex) visit(vertex);
  }

  template <std::invocable<Vertex, Vertex, double> Visit>
  void for_each_edge(Visit visit) const {
    for (igraph_integer_t edge = 0, count = igraph_ecount(graph); edge < count; ++edge) {
      visit(IGRAPH_FROM(graph, edge), IGRAPH_TO(graph, edge),
            weights != nullptr ? VECTOR(*weights)[edge] : 1.0);
    }
  }
};

}  // namespace detail

/// Copies a graph. A loop counts once, where igraph counts an undirected one twice.
/// @param graph Directed or undirected.
/// @param weights One value for each edge. If it is null, every edge weighs 1.
/// @throws InvalidInput if the graph has no vertices, or the weights have the wrong length or are not finite.
[[nodiscard]] inline AdaptedGraph<igraph_integer_t> from_igraph(const igraph_t& graph,
                                                                const igraph_vector_t* weights = nullptr) {
  if (weights != nullptr && igraph_vector_size(weights) != igraph_ecount(&graph)) {
    throw InvalidInput("there are " + std::to_string(igraph_vector_size(weights)) + " weights for " +
                       std::to_string(igraph_ecount(&graph)) + " edges");
  }
  return AdaptedGraph(detail::IgraphAdaptor{&graph, weights});
}

/// Copies a real vector into igraph's type.
/// @param values The vector.
/// @param out An initialised vector, which is resized.
/// @throws InvalidInput if the values are complex.
/// @throws Error if igraph has no memory for them.
inline void to_igraph(const Vector& values, igraph_vector_t& out) {
  if (values.is_complex())
    throw InvalidInput("the vector is complex, but an igraph_vector_t holds real numbers");
  if (igraph_vector_resize(&out, static_cast<igraph_integer_t>(values.size())) != IGRAPH_SUCCESS) {
    throw Error("igraph could not resize the vector");
  }
  std::ranges::copy(values.real(), VECTOR(out));
}

}  // namespace agents
