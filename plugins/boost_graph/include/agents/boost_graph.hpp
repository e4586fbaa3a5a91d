/// @file
/// The Boost.Graph plugin. Data goes in and out through property maps. A function with an `out` map fills it
/// if there is an answer, and leaves it alone if there is none.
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

  /// Reads a vertex property, to serve as a start or a signal.
  /// @param map A property of real or complex numbers.
  template <PropertyMap Map>
  [[nodiscard]] Vector read(Map map) const {
    using boost::get;
    return this->gather([&](const Vertex& vertex) ->
                        typename boost::property_traits<Map>::value_type { return get(map, vertex); });
  }

  /// Fills a vertex property.
  /// @param values One for each vertex.
  /// @param map The property.
  /// @throws InvalidInput if the length is wrong, or the property's type would lose a value. The property is
  ///   then left as it was.
  template <PropertyMap Map>
  void write(const Vector& values, Map map) const {
    using boost::put;
    using Value = typename boost::property_traits<Map>::value_type;
    using Given = std::conditional_t<std::is_arithmetic_v<Value>, Value, Complex>;
    this->scatter(values,
                  [&](const Vertex& vertex, Given value) { put(map, vertex, static_cast<Value>(value)); });
  }
};

/// Copies a Boost graph into an `AdaptedBoostGraph`. Vertices are numbered in the order of `vertices(g)`.
/// Parallel edges add up, and a loop counts once.
/// @param g Any graph with an edge list, or with a vertex list and out-edges.
/// @param weights An edge property, or a function of the edge descriptor. Without it every edge weighs 1,
///   even if the graph has an `edge_weight` property.
/// @throws InvalidInput if the graph has no vertices, or a weight is not finite.
template <BoostGraph G, EdgeValuesOf<G> Weights = UnitWeights>
[[nodiscard]] auto from_boost_graph(const G& g, Weights weights = {}) {
  static_assert(!detail::DistributedGraph<G>,
                "a distributed graph needs its engine: from_boost_graph(engine, g)");
  const auto adaptor = detail::boost_adaptor(g, weights);
  return AdaptedBoostGraph<typename decltype(adaptor)::Vertex>(adaptor);
}

/// The same, but it also takes a distributed graph of the Parallel BGL, and then gives this rank's part. All
/// ranks call it together.
/// @param engine For a distributed graph, an `Mpi` engine whose ranks are the graph's processes.
/// @param g,weights As without an engine.
template <std::derived_from<Engine> AnyEngine, BoostGraph G, EdgeValuesOf<G> Weights = UnitWeights>
[[nodiscard]] auto from_boost_graph([[maybe_unused]] const AnyEngine& engine, const G& g,
                                    Weights weights = {}) {
  if constexpr (detail::DistributedGraph<G>) {
    return detail::part_of<AdaptedBoostGraph>(engine, g, detail::boost_adaptor(g, weights));
  } else {
    return from_boost_graph(g, weights);
  }
}

/// A matrix whose entries are properties of a Boost graph. An undirected edge gives its value to both its
/// places.
/// @param g It becomes the matrix's communication graph.
/// @param values An edge property or function, real or complex, for the entry at (source, target).
/// @param diagonal A vertex property that is added to the diagonal.
/// @throws InvalidInput if the graph has no vertices, or a value is not finite.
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

/// Eigenvector centrality, into a vertex property. Its errors and special cases are those of `centrality` for
/// a `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out The vertex property that takes the values.
/// @param engine,options As for a `Graph`.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result centrality(const Engine& engine, const G& g, Out out, Weights weights = {},
                  const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return centrality(engine, graph, options); });
}

/// PageRank, into a vertex property. Of several rankings, it takes the first. Its errors and special cases
/// are those of `pagerank` for a `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out The vertex property that takes the values.
/// @param engine,surfer,options As for a `Graph`.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result pagerank(const Engine& engine, const G& g, Out out, Weights weights = {}, const Surfer& surfer = {},
                const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return pagerank(engine, graph, surfer, options); });
}

/// A Markov chain's first stationary distribution, into a vertex property. Its errors and special cases are
/// those of `stationary` for a `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out The vertex property that takes the values.
/// @param engine,options As for a `Graph`.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result stationary(const Engine& engine, const G& g, Out out, Weights weights = {},
                  const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return stationary(engine, graph, options); });
}

/// The Fiedler vector, into a vertex property. Its errors and special cases are those of `fiedler` for a
/// `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out The vertex property that takes the values.
/// @param engine,kind,options As for a `Graph`.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result fiedler(const Engine& engine, const G& g, Out out, Weights weights = {},
               MatrixKind kind = MatrixKind::laplacian, const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return fiedler(engine, graph, kind, options); });
}

/// Katz centrality, into a vertex property. Its errors and special cases are those of `katz` for a `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out The vertex property that takes the values.
/// @param engine,attenuation,options As for a `Graph`.
template <BoostGraph G, PropertyMap Out, EdgeValuesOf<G> Weights = UnitWeights>
Result katz(const Engine& engine, const G& g, double attenuation, Out out, Weights weights = {},
            const Options& options = {}) {
  return detail::answer_into(engine, g, out, weights,
                             [&](const Graph& graph) { return katz(engine, graph, attenuation, options); });
}

/// Hubs and authorities, into two vertex properties. Its errors and special cases are those of `hits` for a
/// `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param hubs,authorities The properties that take them.
/// @param engine,options As for a `Graph`.
template <BoostGraph G, PropertyMap Hubs, PropertyMap Authorities, EdgeValuesOf<G> Weights = UnitWeights>
Result hits(const Engine& engine, const G& g, Hubs hubs, Authorities authorities, Weights weights = {},
            const Options& options = {}) {
  const auto graph = from_boost_graph(engine, g, weights);
  Result result = hits(engine, static_cast<const Graph&>(graph), options);
  if (result) graph.write(result.vectors[0], hubs);
  if (result) graph.write(result.vectors[1], authorities);
  return result;
}

/// A spectral embedding, into a vertex property. Its errors and special cases are those of `embed` for a
/// `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out It takes each vertex's coordinates: a `std::vector`, or anything else with exactly `dimensions`
///   places by index.
/// @param engine,dimensions,kind,options As for a `Graph`.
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

/// Spectral clustering, into a vertex property. Its errors and special cases are those of `partition` for a
/// `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out It takes each vertex's part. Its type must be able to number the parts.
/// @param engine,parts,kind,options As for a `Graph`.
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

/// Each edge's effective resistance, into an edge property. Parallel edges share theirs. Its errors and
/// special cases are those of `edge_resistances` for a `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param out The edge property, of a floating-point type.
/// @param engine,error,options As for a `Graph`.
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

/// Effective resistances between vertices of a Boost graph, in `Result::resistances`. Its errors and special
/// cases are those of `resistance` for a `Graph`.
/// @param g,weights As for `from_boost_graph`.
/// @param pairs Vertex descriptors of g.
/// @param engine,options As for a `Graph`.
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

/// Solves H x = b for one right side. Its errors and special cases are those of `linsolve` for vectors.
/// @param g The graph that the properties belong to.
/// @param h A matrix or filter on g's vertices, such as `from_boost_graph(g).laplacian()`.
/// @param b The vertex property that holds the right side.
/// @param fixed Vertex descriptors at which x takes the value of b.
/// @param out The vertex property for the answer. It may be the one that is read.
/// @param engine,options As for vectors.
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

/// Multiplies one signal by H. Its errors and special cases are those of `filter_signals` for vectors.
/// @param g The graph that the properties belong to.
/// @param h A matrix or filter on g's vertices, such as `from_boost_graph(g).laplacian()`.
/// @param signal The vertex property that holds the signal.
/// @param out The vertex property for the answer. It may be the one that is read.
/// @param engine,options As for vectors.
template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result filter_signals(const Engine& engine, const G& g, const Operator& h, In signal, Out out,
                      const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    return filter_signals(engine, h, {graph.read(signal)}, options);
  });
}

/// Multiplies one signal by f(H). Its errors and special cases are those of `apply_function` for vectors.
/// @param g The graph that the properties belong to.
/// @param h A matrix or filter on g's vertices, such as `from_boost_graph(g).laplacian()`.
/// @param signal The vertex property that holds the signal.
/// @param out The vertex property for the answer. It may be the one that is read.
/// @param engine,f,options As for vectors.
template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result apply_function(const Engine& engine, const G& g, const Operator& h,
                      const std::function<Complex(double)>& f, In signal, Out out,
                      const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    return apply_function(engine, h, f, {graph.read(signal)}, options);
  });
}

/// Multiplies one signal by exp(-time H). Its errors and special cases are those of `heat_kernel` for
/// vectors.
/// @param g The graph that the properties belong to.
/// @param h A matrix or filter on g's vertices, such as `from_boost_graph(g).laplacian()`.
/// @param signal The vertex property that holds the signal.
/// @param out The vertex property for the answer. It may be the one that is read.
/// @param engine,time,options As for vectors.
template <BoostGraph G, PropertyMap In, PropertyMap Out>
Result heat_kernel(const Engine& engine, const G& g, const Operator& h, double time, In signal, Out out,
                   const Options& options = {}) {
  return detail::answer_into(engine, g, out, UnitWeights(), [&](const auto& graph) {
    return heat_kernel(engine, h, time, {graph.read(signal)}, options);
  });
}

}  // namespace agents
