// How the vertices, edges and weights of any Boost graph are walked.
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
#include "agents/plugin.hpp"

namespace agents {

/// A type that `boost::graph_traits` knows. It needs an edge list, or a vertex list and out-edges. Our own
/// types are ruled out first, since merely asking `graph_traits` about them would be an error.
template <class G>
concept BoostGraph = !std::derived_from<G, Graph> && !std::convertible_to<const G&, Operator> &&
                     requires { typename boost::graph_traits<G>::vertex_descriptor; };

/// Any Boost property map: bundled, interior or your own.
template <class Map>
concept PropertyMap = requires { typename boost::property_traits<Map>::value_type; };

/// In place of a weight map: every edge weighs 1.
struct UnitWeights {};

/// A property map of edge weights, or `UnitWeights`.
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
  static_assert(
      !ViewOfDistributedGraph<G>,
      "a view of a distributed graph, such as a filtered_graph, is not supported: give the graph itself, "
      "with a weight of 0 for each edge that should be left out");
  return BoostAdaptor<std::remove_cvref_t<decltype(unlabeled(g))>, Weights>{unlabeled(g), weights};
}

}  // namespace detail

}  // namespace agents
