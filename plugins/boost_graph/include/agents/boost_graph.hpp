#pragma once

#include <algorithm>
#include <array>
#include <boost/graph/graph_traits.hpp>
#include <boost/graph/properties.hpp>
#include <boost/property_map/property_map.hpp>
#include <boost/range/iterator_range_core.hpp>
#include <cmath>
#include <concepts>
#include <functional>
#include <set>
#include <tuple>
#include <vector>

#include "agents/detail/parallel_bgl.hpp"
#include "agents/detail/parts.hpp"
#include "agents/plugin.hpp"
#include "agents/questions.hpp"
#include "agents/signals.hpp"

namespace agents {

/// A type that `boost::graph_traits` knows. It needs an edge list, or a vertex list and out-edges. Our own
/// types are ruled out first, since merely asking `graph_traits` about them would be an error.
template <class G>
concept BoostGraph = !std::derived_from<G, Graph> && !std::convertible_to<const G&, Operator> &&
                     requires { typename boost::graph_traits<G>::vertex_descriptor; };

template <class Map>
concept PropertyMap = requires { typename boost::property_traits<Map>::value_type; };

/// In place of a weight map: every edge weighs 1.
struct UnitWeights {};

template <class Map>
concept WeightMap = std::same_as<Map, UnitWeights> || PropertyMap<Map>;

namespace detail {

template <class G, class Tag>
concept Traverses = std::convertible_to<typename boost::graph_traits<G>::traversal_category, Tag>;

/// A `labeled_graph` only wraps the graph that its maps belong to.
template <class G>
const auto& unlabeled(const G& g) {
  if constexpr (requires {
                  typename G::label_type;
                  g.graph();
                }) {
    return g.graph();
  } else {
    return g;
  }
}

template <class G>
using EdgeOf = typename boost::graph_traits<
    std::remove_cvref_t<decltype(unlabeled(std::declval<const G&>()))>>::edge_descriptor;

/// A `vector_as_graph`, whose functions lie where no lookup from here is sure to find them.
template <class G>
concept ListOfLists = std::same_as<G, std::vector<typename G::value_type, typename G::allocator_type>>;

/// A `grid_graph`, or a view of one. It calls itself directed, and lists each of its edges both ways.
template <class G>
constexpr bool is_grid() {
  if constexpr (requires(const G& g) { g.m_g; }) {
    return is_grid<std::remove_cvref_t<decltype(G::m_g)>>();
  } else {
    return requires(const G& g) {
      g.wrapped(0);
      g.length(0);
    };
  }
}

template <class G>
const auto& beneath_views(const G& g) {
  if constexpr (requires { g.m_g; }) {
    return beneath_views(g.m_g);
  } else {
    return g;
  }
}

}  // namespace detail

/// `UnitWeights`, a property map, or a function from an edge descriptor to its value.
template <class Values, class G>
concept EdgeValuesOf = WeightMap<Values> || std::invocable<const Values&, const detail::EdgeOf<G>&>;

namespace detail {

/// Also takes a map of the graph beneath a `reverse_graph`, whose edges are wrapped.
template <class Map, class EdgeDescriptor>
  requires WeightMap<Map> || std::invocable<const Map&, const EdgeDescriptor&>
auto value_at(const Map& map, [[maybe_unused]] const EdgeDescriptor& edge) {
  using boost::get;
  if constexpr (std::same_as<Map, UnitWeights>) {
    return 1.0;
  } else if constexpr (!PropertyMap<Map> || std::is_function_v<std::remove_pointer_t<Map>>) {
    return std::invoke(map, edge);
  } else if constexpr (requires { edge.underlying_descx; } &&
                       !std::convertible_to<EdgeDescriptor, typename boost::property_traits<Map>::key_type>) {
    return value_at(map, edge.underlying_descx);
  } else {
    return get(map, edge);
  }
}

/// Uses neither `vertex_index` nor `num_vertices`: some graphs lack the first, and some have gaps in both.
template <BoostGraph G, EdgeValuesOf<G> Weights>
struct BoostAdaptor {
  using Vertex = typename boost::graph_traits<G>::vertex_descriptor;
  using EdgeDescriptor = typename boost::graph_traits<G>::edge_descriptor;

  const G& g;
  Weights weights;
  /// Whether it calls itself directed, and yet each arc only stands for an edge with its opposite.
  bool has_paired_arcs = is_grid<G>() && are_arcs_paired();

  static constexpr bool is_directed =
      std::convertible_to<typename boost::graph_traits<G>::directed_category, boost::directed_tag>;

  [[nodiscard]] Direction direction() const {
    return is_directed && !has_paired_arcs ? Direction::directed : Direction::undirected;
  }

  template <std::invocable<Vertex> Visit>
  void for_each_vertex(Visit visit) const {
    if constexpr (ListOfLists<G>) {
      for (std::size_t vertex = 0; vertex < g.size(); ++vertex) visit(static_cast<Vertex>(vertex));
    } else if constexpr (Traverses<G, boost::vertex_list_graph_tag> || DistributedGraph<G>) {
      for (const Vertex vertex : boost::make_iterator_range(vertices(g))) visit(vertex);
    } else {
      // With only edges to go by, the vertices are their ends.
      std::set<Vertex> ends;
      for_each_descriptor(
          [&](const EdgeDescriptor& edge) { ends.insert({source(edge, g), target(edge, g)}); });
      for (const auto& vertex : ends) visit(vertex);
    }
  }

  template <std::invocable<Vertex, Vertex, double> Visit>
  void for_each_edge(Visit visit) const {
    for_each_descriptor([&](const EdgeDescriptor& edge) {
      const auto [from, to] = ends_of(edge);
      if (!has_paired_arcs || !std::less<Vertex>()(to, from))
        visit(from, to, static_cast<double>(value_at(weights, edge)));
    });
  }

  /// Weights or a filter may tell the two ways apart, and then the graph is directed after all.
  [[nodiscard]] bool are_arcs_paired() const {
    if constexpr (!is_grid<G>()) {
      return false;
    } else if constexpr (std::same_as<Weights, UnitWeights> && !requires { g.m_g; }) {
      return true;
    } else {
      std::array<std::vector<std::tuple<Vertex, Vertex, double>>, 2> ways;
      for_each_descriptor([&](const EdgeDescriptor& edge) {
        const auto [from, to] = ends_of(edge);
        const auto weight = static_cast<double>(value_at(weights, edge));
        if (from != to)
          ways[to < from ? 1 : 0].emplace_back(std::min(from, to), std::max(from, to),
                                               std::isnan(weight) ? 0 : weight);
      });
      for (auto& arcs : ways) std::ranges::sort(arcs);
      return ways[0] == ways[1];
    }
  }

  [[nodiscard]] std::pair<Vertex, Vertex> ends_of(const EdgeDescriptor& edge) const {
    if constexpr (ListOfLists<G>) {
      return edge;
    } else {
      std::pair<Vertex, Vertex> ends(source(edge, g), target(edge, g));
      // On a wrapped side of length 1, a grid_graph steps backwards to a position that does not exist.
      if constexpr (is_grid<G>()) {
        const auto& grid = beneath_views(g);
        for (std::size_t side = 0; side < grid.dimensions(); ++side) {
          ends.first[side] %= grid.length(side);
          ends.second[side] %= grid.length(side);
        }
      }
      return ends;
    }
  }

  template <std::invocable<EdgeDescriptor> Visit>
  void for_each_descriptor(Visit visit) const {
    if constexpr (ListOfLists<G>) {
      for_each_vertex([&](Vertex vertex) {
        for (const auto other : g[static_cast<std::size_t>(vertex)]) visit(EdgeDescriptor(vertex, other));
      });
    } else if constexpr (Traverses<G, boost::edge_list_graph_tag> ||
                         !Traverses<G, boost::vertex_list_graph_tag>) {
      for (auto [edge, end] = edges(g); edge != end; ++edge) visit(*edge);
    } else {
      for_each_vertex([&](const Vertex& vertex) { visit_out_edges(vertex, visit); });
    }
  }

  /// An undirected edge shows at both its ends, and a loop once or twice, depending on the graph's type.
  template <std::invocable<EdgeDescriptor> Visit>
  void visit_out_edges(const Vertex& vertex, Visit& visit) const {
    std::vector<EdgeDescriptor> loops;
    for (const EdgeDescriptor edge : boost::make_iterator_range(out_edges(vertex, g))) {
      if constexpr (!is_directed) {
        if (std::less<Vertex>()(target(edge, g), vertex)) continue;
        if (target(edge, g) == vertex) {
          if (std::find(loops.begin(), loops.end(), edge) != loops.end()) continue;
          loops.push_back(edge);
        }
      }
      visit(edge);
    }
  }
};

template <BoostGraph G, EdgeValuesOf<G> Weights>
auto boost_adaptor(const G& g, Weights weights) {
  return BoostAdaptor<std::remove_cvref_t<decltype(unlabeled(g))>, Weights>{unlabeled(g), weights};
}

}  // namespace detail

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
