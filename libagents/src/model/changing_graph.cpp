#include "model/changing_graph.hpp"

#include <cmath>

#include "support/text.hpp"

namespace agents::detail {

ChangingGraph::ChangingGraph(const Graph& graph) : direction_(graph.direction()), alive_(graph.size()) {
  for (std::size_t i = 0; i < graph.size(); ++i) vertices_.push_back({graph.names()[i]});
  for (const auto& [source, target, weight] : graph.edges()) set_arc(source, target, weight);
}

void ChangingGraph::set_arc(Index source, Index target, std::optional<double> weight) {
  vertices_[source].arcs[target] = weight;
  auto& back = vertices_[target].arcs[source];
  if (direction_ == Direction::undirected) back = weight;
  if (weight || back) return;
  vertices_[source].arcs.erase(target);
  vertices_[target].arcs.erase(source);
}

void ChangingGraph::apply(const Event& event) {
  const auto fail = [&](const auto&... cause) { refuse("an event of round ", event.round, " ", cause...); };
  const auto living = [&](Index number) -> Vertex& {
    if (number >= numbers()) fail("names vertex number ", number, ", which is not there by then");
    if (!vertices_[number].is_alive)
      fail("names vertex ", vertices_[number].name, ", which has been removed");
    touched_.push_back(number);
    return vertices_[number];
  };
  const auto source = event.source;
  if (event.kind == Event::Kind::add_vertex) {
    if (source > numbers())
      fail("adds vertex number ", source, ", but the first unused number is ", numbers());
    if (source == numbers()) vertices_.push_back({event.name.empty() ? text(source) : event.name, false});
    if (std::exchange(vertices_[source].is_alive, true))
      fail("adds vertex ", vertices_[source].name, ", which is there already");
    ++alive_;
    touched_.push_back(source);
  } else if (event.kind == Event::Kind::remove_vertex) {
    for (const auto& [neighbour, weight] : std::exchange(living(source).arcs, {}))
      living(neighbour).arcs.erase(source);
    vertices_[source].is_alive = false;
    --alive_;
  } else {
    const auto& from = living(source);
    const auto& to = living(event.target);
    const auto arc = from.arcs.find(event.target);
    const bool sets = event.kind == Event::Kind::set_edge;
    if (sets && !std::isfinite(event.weight))
      fail("gives edge (", from.name, ", ", to.name, ") a weight that is NaN or infinite");
    if (!sets && (arc == from.arcs.end() || !arc->second))
      fail("removes edge (", from.name, ", ", to.name, "), which is not there by then");
    set_arc(source, event.target, sets ? std::optional(event.weight) : std::nullopt);
  }
}

std::vector<Index> ChangingGraph::living() const {
  std::vector<Index> list;
  for (Index i = 0; i < numbers(); ++i) {
    if (vertices_[i].is_alive) list.push_back(i);
  }
  return list;
}

Graph ChangingGraph::graph() const {
  std::vector<Index> places(numbers());
  std::vector<std::string> names;
  for (const auto i : living()) {
    places[i] = static_cast<Index>(names.size());
    names.push_back(vertices_[i].name);
  }
  std::vector<Edge> edges;
  for (Index i = 0; i < numbers(); ++i) {
    for (const auto& [j, weight] : vertices_[i].arcs) {
      if (weight && (i <= j || direction_ == Direction::directed))
        edges.push_back({places[i], places[j], *weight});
    }
  }
  return {alive_, edges, direction_, Names(std::move(names))};
}

}  // namespace agents::detail
