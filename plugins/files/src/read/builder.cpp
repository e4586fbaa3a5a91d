#include "read/builder.hpp"

#include <cmath>
#include <numeric>
#include <unordered_set>

#include "agents/detail/huge_pages.hpp"
#include "agents/detail/loops.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {

void GraphBuilder::make_room(std::size_t count, const char* place) {
  if (place != nullptr && edges.size() >= source_.most_edges()) {
    source_.fail(place, "there are more than {} edges, the limit for the memory that is available",
                 source_.most_edges());
  }
  detail::reserve_large(edges, std::min(count, source_.most_edges()));
  ways_.reserve(edges.capacity());
}

std::optional<Way> GraphBuilder::way_named(std::string_view word) {
  if (same_word(word, "directed")) return Way::arc;
  if (is_one_of(word, {"undirected", "mutual"})) return Way::edge;
  if (!word.empty() && !options_.direction && !std::exchange(has_unknown_way_, true))
    note("The type {} was not understood as a direction, which is Directed or Undirected.", in_quotes(word));
  return std::nullopt;
}

void GraphBuilder::account_for_weights(std::size_t weighted) {
  if (options_.unweighted) return;
  weighted = source_.ranks().allreduce_count(weighted);
  const auto listed = source_.ranks().allreduce_count(edges.size());
  if (weighted == 0 && !options_.weight.empty() && listed > 0)
    source_.fail(source_.end(), "no edge has the attribute {}", in_quotes(options_.weight));
  if (weighted > 0 && weighted < listed)
    note("{} of the {} edges have no weight, and were given 1.", listed - weighted, listed);
}

bool GraphBuilder::is_chain(std::size_t size) const {
  std::vector<double> sums(size);
  for (const auto& edge : edges) sums[edge.source] += edge.weight;
  constexpr double slack = 1e-6;  // as `stationary` allows, for probabilities that were printed short
  const auto all_near = [&](double target) {
    return std::ranges::all_of(sums, [&](double sum) { return std::abs(sum - target) <= slack; });
  };
  return std::ranges::any_of(edges, [](const Edge& edge) { return edge.weight != 1; }) &&
         (all_near(1) || all_near(0));
}

Direction GraphBuilder::settle_direction(std::size_t size, Way if_empty) {
  const auto any = [&](Way way) {
    const auto& ranks = source_.ranks();
    return ranks.allreduce_or(!ways_.empty()) ? ranks.allreduce_or(count_of(way) > 0) : way == if_empty;
  };
  if (options_.expect_chain && !options_.direction && !any(Way::edge) && any(Way::unstated) &&
      is_chain(size)) {
    note("The file declares no direction, but its weights fit a Markov chain, so they were read as arcs.");
    return Direction::directed;
  }
  const auto direction = options_.direction.value_or(
      any(Way::arc) || any(Way::entry) ? Direction::directed : Direction::undirected);
  if (direction == Direction::undirected) {
    if (!options_.direction && any(Way::unstated))
      note("The file declares no direction, so it was read as undirected; --directed reads arcs.");
    return direction;
  }
  // Where all are edges, --directed overrides the file and takes each as written.
  if (!any(Way::edge) || !(any(Way::arc) || any(Way::entry))) return direction;
  note("The file mixes arcs and edges; each edge was read as two arcs.");
  for (std::size_t k = 0; k < ways_.size(); ++k) {
    const auto edge = edges[k];
    if (ways_[k] == Way::edge && edge.source != edge.target)
      edges.push_back({edge.target, edge.source, edge.weight});
  }
  return direction;
}

Graph GraphBuilder::make_graph(std::size_t size, Direction direction, const Names& names) const {
  if (source_.engine() == nullptr) {
    return source_.helpers != nullptr ? detail::make_graph(*source_.helpers, size, edges, direction, names)
                                      : Graph(size, edges, direction, names);
  }
  std::vector<GlobalEdge> list;
  detail::reserve_large(list, edges.size());
  for (const auto& edge : edges) list.push_back({global(edge.source), global(edge.target), edge.weight});
  return detail::graph_part(*source_.engine(), size, list, direction, names);
}

bool GraphBuilder::halve_if_listed_both_ways(std::size_t size, const Names& names) {
  // Two cheap signs first, since most files fail them.
  std::int64_t balance = 0;
  std::uint64_t sum = 0;
  bool linked = false;
  for (const auto& edge : edges) {
    balance += int{edge.source < edge.target} - int{edge.source > edge.target};
    sum += global(edge.source) - global(edge.target);
    linked |= edge.source != edge.target;
  }
  const auto& ranks = source_.ranks();
  if (ranks.allreduce_count(static_cast<std::uint64_t>(balance)) != 0 || ranks.allreduce_count(sum) != 0 ||
      !ranks.allreduce_or(linked))
    return false;
  if (Graph(make_graph(size, Direction::directed, names).adjacency()).direction() == Direction::directed)
    return false;
  std::erase_if(edges, [](const Edge& edge) { return edge.source > edge.target; });
  return true;
}

Dataset GraphBuilder::finish(std::size_t size, const Names& names, std::vector<Point> coordinates,
                             Way if_empty) {
  const auto& ranks = source_.ranks();
  if (!ranks.allreduce_or(size > 0)) source_.fail(source_.end(), "there are no vertices");
  if (auto unused = attributes.note(); !unused.empty()) notes_.push_back(std::move(unused));
  auto direction = settle_direction(size, if_empty);
  const bool entries = !options_.direction && ranks.allreduce_or(!ways_.empty()) &&
                       !ranks.allreduce_or(count_of(Way::entry) < ways_.size());
  try {
    if ((direction == Direction::undirected || entries) && halve_if_listed_both_ways(size, names)) {
      direction = Direction::undirected;
      if (!entries)
        note("Every edge is listed both ways at equal weight, so each pair was read as one edge.");
    }
    auto graph = make_graph(size, direction, names);
    const auto listed = ranks.allreduce_count(edges.size());
    if (const auto repeats = listed - ranks.allreduce_count(graph.edge_count()); repeats > 0) {
      note("{} of the {} listed edges repeat another; their weights were added.", repeats, listed);
    }
    return {std::move(graph), Format::automatic, std::move(notes_), std::move(coordinates)};
  } catch (const InvalidInput& error) {
    source_.fail_at(source_.end(), error.what());
  }
}

Dataset GraphBuilder::finish(const Vertices& vertices) {
  note_on(vertices);
  const auto names = vertices.names_in_order(edges);
  return finish(vertices.size(), names);
}

std::optional<Names> unique_labels(std::vector<std::string> labels) {
  std::unordered_set<std::string_view> seen;
  for (const auto& label : labels) {
    if (label.empty() || label.size() > longest_name || !seen.insert(label).second) return std::nullopt;
  }
  return Names(std::move(labels));
}

std::vector<Point> complete_coordinates(const std::vector<std::optional<Point>>& points, std::size_t size) {
  std::vector<Point> complete;
  for (const auto& point : points) {
    if (point && std::abs(point->x) < 1e100 && std::abs(point->y) < 1e100) complete.push_back(*point);
  }
  if (complete.size() != size) complete.clear();
  return complete;
}

}  // namespace agents::files
