#pragma once

#include <algorithm>
#include <concepts>
#include <functional>
#include <vector>

#include "agents/detail/boost_adaptor.hpp"
#include "agents/questions.hpp"
#include "agents/signals.hpp"

namespace agents {

/// A copy of a Boost graph, whose data goes in and out through property maps.
template <class Vertex>
class AdaptedBoostGraph : public AdaptedGraph<Vertex> {
 public:
  using AdaptedGraph<Vertex>::AdaptedGraph;

  /// A vertex property, as a start or a signal.
  template <PropertyMap Map>
  [[nodiscard]] Vector read(Map map) const {
    using boost::get;
    return this->gather([&](const Vertex& vertex) ->
                        typename boost::property_traits<Map>::value_type { return get(map, vertex); });
  }

  /// Fills a vertex property. If its type would lose a value, it throws and leaves the property as it was.
  template <PropertyMap Map>
  void write(const Vector& values, Map map) const {
    using boost::put;
    using Value = typename boost::property_traits<Map>::value_type;
    using Given = std::conditional_t<std::is_arithmetic_v<Value>, Value, Complex>;
    this->scatter(values,
                  [&](const Vertex& vertex, Given value) { put(map, vertex, static_cast<Value>(value)); });
  }
};

/// Vertices are numbered in the order of `vertices(g)`. Weights count only if they are given.
template <BoostGraph G, EdgeValuesOf<G> Weights = UnitWeights>
[[nodiscard]] auto from_boost_graph(const G& g, Weights weights = {}) {
  static_assert(!detail::DistributedGraph<G>,
                "a distributed graph needs its engine: from_boost_graph(engine, g)");
  const auto adaptor = detail::boost_adaptor(g, weights);
  return AdaptedBoostGraph<typename decltype(adaptor)::Vertex>(adaptor);
}

/// The same, but it also takes a distributed graph of the Parallel BGL, whose processes are the ranks of an
/// `Mpi` engine. It then gives this rank's part.
template <std::derived_from<Engine> AnyEngine, BoostGraph G, EdgeValuesOf<G> Weights = UnitWeights>
[[nodiscard]] auto from_boost_graph([[maybe_unused]] const AnyEngine& engine, const G& g,
                                    Weights weights = {}) {
  if constexpr (detail::DistributedGraph<G>) {
    return detail::part_of<AdaptedBoostGraph>(engine, g, detail::boost_adaptor(g, weights));
  } else {
    return from_boost_graph(g, weights);
  }
}

/// The matrix on g with an edge property, real or complex, at (source, target), and a vertex property added
/// to the diagonal. An undirected edge gives its value to both arcs.
template <BoostGraph G, EdgeValuesOf<G> EdgeValues, PropertyMap Diagonal = boost::static_property_map<double>>
[[nodiscard]] Matrix matrix_from_boost_graph(const G& g, EdgeValues values,
                                             Diagonal diagonal = Diagonal(0.0)) {
  static_assert(!detail::DistributedGraph<G>, "the matrix of a distributed graph is made by `Mpi::matrix`");
  using boost::get;
  const auto adaptor = detail::boost_adaptor(g, UnitWeights());
  const AdaptedGraph graph(adaptor);
  std::vector<Triplet<typename decltype(adaptor)::Vertex>> triplets;
  adaptor.for_each_descriptor([&](const auto& edge) {
    const auto [from, to] = adaptor.ends_of(edge);
    triplets.push_back({from, to, Complex(detail::value_at(values, edge))});
    if (!adaptor.is_directed && from != to) triplets.push_back({to, from, triplets.back().value});
  });
  for (const auto& vertex : graph.vertices())
    triplets.push_back({vertex, vertex, Complex(get(diagonal, vertex))});
  return graph.matrix(triplets);
}

namespace detail {

template <BoostGraph G>
using VertexOf = typename decltype(boost_adaptor(std::declval<const G&>(), UnitWeights()))::Vertex;

template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights,
          std::invocable<const AdaptedBoostGraph<VertexOf<G>>&> Ask>
Result answer_into(const Engine& engine, const G& g, Out out, Weights weights, Ask ask) {
  const auto graph = from_boost_graph(engine, g, weights);
  Result result = ask(graph);
  if (result) graph.write(result.vector(), out);
  return result;
}

}  // namespace detail

// The questions of agents/questions.hpp. Each fills `out` with its first vector if there is an answer, and
// leaves it alone if there is none.

template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result centrality(const Engine& engine, const G& g, Out out, Weights weights = {},
                  const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return centrality(engine, graph, options); });
}

template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result pagerank(const Engine& engine, const G& g, Out out, Weights weights = {}, const Surfer& surfer = {},
                const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return pagerank(engine, graph, surfer, options); });
}

template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result stationary(const Engine& engine, const G& g, Out out, Weights weights = {},
                  const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return stationary(engine, graph, options); });
}

template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result fiedler(const Engine& engine, const G& g, Out out, Weights weights = {},
               MatrixKind kind = MatrixKind::laplacian, const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return fiedler(engine, graph, kind, options); });
}

template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result katz(const Engine& engine, const G& g, double attenuation, Out out, Weights weights = {},
            const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return katz(engine, graph, attenuation, options); });
}

template <BoostGraph G, PropertyMap Hubs, PropertyMap Authorities, EdgeValuesOf<G> Weights = UnitWeights>
Result hits(const Engine& engine, const G& g, Hubs hubs, Authorities authorities, Weights weights = {},
            const Options& options = {}) {
  const auto graph = from_boost_graph(engine, g, weights);
  Result result = hits(engine, static_cast<const Graph&>(graph), options);
  if (result) graph.write(result.vectors[0], hubs);
  if (result) graph.write(result.vectors[1], authorities);
  return result;
}

/// `out` takes each vertex's coordinates: a `std::vector`, or anything else with `dimensions` places by
/// index.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result embed(const Engine& engine, const G& g, std::size_t dimensions, Out out, Weights weights = {},
             MatrixKind kind = MatrixKind::normalized_laplacian, const Options& options = {}) {
  using boost::put;
  typename boost::property_traits<Out>::value_type point{};
  using Coordinate = std::remove_cvref_t<decltype(point[0])>;
  static_assert(std::floating_point<Coordinate>, "an embedding's coordinates are not whole numbers");
  const auto graph = from_boost_graph(engine, g, weights);
  constexpr bool grows = requires { point.resize(dimensions); };
  if constexpr (!grows) {
    if (std::size(point) != dimensions)
      throw InvalidInput("the property holds " + std::to_string(std::size(point)) + " coordinates, not " +
                         std::to_string(dimensions));
  }
  Result result = embed(engine, static_cast<const Graph&>(graph), dimensions, kind, options);
  if constexpr (grows) point.resize(dimensions);
  for (std::size_t i = 0; result && i < graph.size(); ++i) {
    for (std::size_t k = 0; k < dimensions; ++k)
      point[k] = static_cast<Coordinate>(result.vectors[k].real()[i]);
    put(out, graph.vertices()[i], point);
  }
  return result;
}

/// `out` takes each vertex's part.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result partition(const Engine& engine, const G& g, std::size_t parts, Out out, Weights weights = {},
                 MatrixKind kind = MatrixKind::normalized_laplacian, const Options& options = {}) {
  using boost::put;
  using Part = typename boost::property_traits<Out>::value_type;
  if (parts > 0 && static_cast<std::size_t>(static_cast<Part>(parts - 1)) != parts - 1)
    throw InvalidInput("the property's type cannot number " + std::to_string(parts) + " parts");
  const auto graph = from_boost_graph(engine, g, weights);
  Result result = partition(engine, static_cast<const Graph&>(graph), parts, kind, options);
  for (std::size_t i = 0; i < result.parts.size(); ++i)
    put(out, graph.vertices()[i], static_cast<Part>(result.parts[i]));
  return result;
}

/// `out` takes each edge's effective resistance, within the relative `error`. Parallel edges share theirs.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result edge_resistances(const Engine& engine, const G& g, Out out, Weights weights = {}, double error = 0.1,
                        const Options& options = {}) {
  using boost::put;
  using Value = typename boost::property_traits<Out>::value_type;
  static_assert(std::floating_point<Value>, "resistances are not whole numbers");
  const auto graph = from_boost_graph(engine, g, weights);
  Result result = edge_resistances(engine, static_cast<const Graph&>(graph), error, options);
  if (!result) return result;
  const auto adaptor = detail::boost_adaptor(g, weights);
  adaptor.for_each_descriptor([&](const auto& edge) {
    const auto [from, to] = adaptor.ends_of(edge);
    std::pair ends(graph.index(from), graph.index(to));
    if (graph.direction() == Direction::undirected && ends.first > ends.second)
      std::swap(ends.first, ends.second);
    const auto place = std::ranges::lower_bound(result.vertex_pairs, ends) - result.vertex_pairs.begin();
    put(out, edge, static_cast<Value>(result.resistances.at(static_cast<std::size_t>(place))));
  });
  return result;
}

/// The resistances between pairs of g's own vertices.
template <BoostGraph G, EdgeValuesOf<G> Weights = UnitWeights>
Result resistance(const Engine& engine, const G& g,
                  const std::vector<std::pair<detail::VertexOf<G>, detail::VertexOf<G>>>& pairs,
                  Weights weights = {}, const Options& options = {}) {
  const auto graph = from_boost_graph(engine, g, weights);
  std::vector<std::pair<Index, Index>> numbers;
  numbers.reserve(pairs.size());
  for (const auto& [u, v] : pairs) numbers.emplace_back(graph.index(u), graph.index(v));
  return resistance(engine, static_cast<const Graph&>(graph), numbers, options);
}

// The functions of agents/signals.hpp, for one signal in a vertex property. H is a matrix or filter on g's
// vertices, such as `from_boost_graph(g).laplacian()`. `out` may be the property that is read.

template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result linsolve(const Engine& engine, const G& g, const Operator& h, In b, Out out,
                const std::vector<detail::VertexOf<G>>& fixed = {}, const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    std::vector<Index> numbers;
    numbers.reserve(fixed.size());
    const auto first = fixed.empty() ? 0 : detail::stretch_of(graph).first;
    for (const auto& vertex : fixed) numbers.push_back(detail::to_index(first + graph.index(vertex)));
    return linsolve(engine, h, {graph.read(b)}, numbers, options);
  });
}

template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result filter_signals(const Engine& engine, const G& g, const Operator& h, In signal, Out out,
                      const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    return filter_signals(engine, h, {graph.read(signal)}, options);
  });
}

template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result apply_function(const Engine& engine, const G& g, const Operator& h,
                      const std::function<Complex(double)>& f, In signal, Out out,
                      const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    return apply_function(engine, h, f, {graph.read(signal)}, options);
  });
}

template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result heat_kernel(const Engine& engine, const G& g, const Operator& h, double time, In signal, Out out,
                   const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    return heat_kernel(engine, h, time, {graph.read(signal)}, options);
  });
}

}  // namespace agents
