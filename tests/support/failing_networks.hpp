#pragma once

#include <map>
#include <set>

#include "agents/agents.hpp"
#include "support/graphs.hpp"

// Seeded runs under loss, delay and events, whose answers are known apart from the library.
namespace agents::testing {

/// Draws events that can happen, and follows them in a plain list of edges.
class RandomHistory {
 public:
  RandomHistory(const Graph& graph, Random& random) : is_directed_(graph.direction() == Direction::directed) {
    for (Index v = 0; v < graph.size(); ++v) alive.insert(v);
    for (const auto& edge : graph.edges()) edges[{edge.source, edge.target}] = edge.weight;
    auto unused = static_cast<Index>(graph.size());
    std::uint64_t round = 0;
    const auto pick = [&](const auto& from) { return *std::next(from.begin(), random.below(from.size())); };
    for (auto count = random.below(7); count > 0; --count) {
      round += random.chance(0.3) ? 0 : random.below(random.chance(0.2) ? 3000 : 30);
      const auto kind = static_cast<Event::Kind>(random.below(4));
      const auto vertex = pick(alive);
      if (kind == Event::Kind::remove_vertex && alive.size() > 2) {
        events.push_back({round, kind, vertex});
        alive.erase(vertex);
        std::erase_if(edges,
                      [&](const auto& e) { return e.first.first == vertex || e.first.second == vertex; });
      } else if (kind == Event::Kind::remove_edge && !edges.empty()) {
        const auto ends = pick(edges).first;
        events.push_back({round, kind, ends.first, ends.second});
        edges.erase(ends);
      } else {
        const auto other = kind == Event::Kind::add_vertex ? unused++ : pick(alive);
        if (alive.insert(other).second) events.push_back({round, kind, other});
        events.push_back({round, Event::Kind::set_edge, other, vertex, 0.5 + random.uniform()});
        edges[is_directed_ || other < vertex ? std::pair(other, vertex) : std::pair(vertex, other)] =
            events.back().weight;
      }
    }
  }

  [[nodiscard]] Graph graph() const {
    const auto place = [&](Index v) {
      return static_cast<Index>(std::distance(alive.begin(), alive.find(v)));
    };
    std::vector<Edge> list;
    for (const auto& [ends, weight] : edges) list.push_back({place(ends.first), place(ends.second), weight});
    return {alive.size(), list, is_directed_ ? Direction::directed : Direction::undirected};
  }

  std::vector<Event> events;
  std::set<Index> alive;
  std::map<std::pair<Index, Index>, double> edges;

 private:
  bool is_directed_;
};

inline std::vector<double> out_degrees(const Graph& graph) {
  std::vector<double> degrees(graph.size());
  for (const auto& entry : graph.adjacency().entries()) degrees[entry.row] += entry.value.real();
  return degrees;
}

/// How far x is from PageRank, by the surfer's own steps.
inline double error_of_ranks(const Graph& graph, const Vector& x) {
  const auto degrees = out_degrees(graph);
  const auto arcs = graph.adjacency().entries();
  const auto size = static_cast<double>(graph.size());
  std::vector ranks(graph.size(), 1 / size);
  for (int step = 0; step < 200; ++step) {
    std::vector<double> next(graph.size());
    for (const auto& [from, to, weight] : arcs)
      next[to] += 0.85 * ranks[from] * weight.real() / degrees[from];
    const auto jumps = 1 - std::accumulate(next.begin(), next.end(), 0.0);
    std::ranges::transform(next, ranks.begin(), [&](double rank) { return rank + jumps / size; });
  }
  double error = 0;
  for (std::size_t i = 0; i < x.size(); ++i) error = std::max(error, std::abs(x[i] - ranks[i]));
  return error;
}

/// How far the unit x is from being a multiple of the degrees' `power` on each component.
inline double error_of_null_vector(const Graph& graph, const Vector& x, double power) {
  auto shape = out_degrees(graph);
  for (auto& degree : shape) degree = degree > 0 ? std::pow(degree, power) : 1;
  const auto parts = graph.components();
  std::vector<double> along(x.size());
  std::vector<double> mass(x.size());
  double length = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    along[parts[i]] += shape[i] * x.real()[i];
    mass[parts[i]] += shape[i] * shape[i];
    length += std::norm(x[i]);
  }
  auto error = std::abs(length - 1);
  for (std::size_t i = 0; i < x.size(); ++i)
    error = std::max(error, std::abs(x[i] - shape[i] * along[parts[i]] / mass[parts[i]]));
  return error;
}

/// Empty if the run gave the right answer, with the bits of a run on sound links.
inline std::string try_failing_network(const Engine& engine, std::uint64_t seed) {
  Random random(seed);
  const bool ranks = random.chance(0.3);
  const auto size = 3 + random.below(14);
  const Graph graph(size, connected_graph(size, random.below(2 * size), seed).edges(),
                    ranks && random.chance(0.5) ? Direction::directed : Direction::undirected);
  const RandomHistory history(graph, random);
  const auto kind = random.chance(0.5) ? MatrixKind::laplacian : MatrixKind::normalized_laplacian;
  Options options{.seed = seed};
  if (!ranks) options.algorithm = static_cast<Algorithm>(random.below(5));
  if (options.algorithm != Algorithm::automatic) {
    const bool is_quick = options.algorithm == Algorithm::spgda || options.algorithm == Algorithm::spgda_1h;
    options.acceleration = static_cast<Acceleration>(is_quick ? 1 + random.below(3) : 2 + random.below(2));
  }
  const auto run = [&] {
    return ranks ? track_pagerank(engine, graph, history.events, {}, options)
                 : track_eigenvector(engine, graph, kind, 0.0, history.events, options);
  };
  const auto clean = run();
  options.loss = 0.5 * random.uniform();
  options.delay = random.below(4);
  const auto [result, last, vertices] = run();

  const auto expected = history.graph();
  if (result.status != Status::converged) return "it is " + std::string(to_string(result.status));
  if (!std::ranges::equal(vertices, history.alive) || last.edges() != expected.edges())
    return "the graph is wrong";
  if (result.vectors != clean.result.vectors || result.traffic.messages != clean.result.traffic.messages)
    return "the faults changed the run";
  const auto error =
      ranks ? error_of_ranks(expected, result.vector())
            : error_of_null_vector(expected, result.vector(), kind == MatrixKind::laplacian ? 0 : 0.5);
  if (!(error < 1e-6)) return "the answer is wrong";
  const bool says_split =
      std::ranges::any_of(result.notes, [](const auto& n) { return n.find("has split") != n.npos; });
  return says_split == (std::ranges::max(expected.components()) > 0) ? "" : "the note on a split is wrong";
}

}  // namespace agents::testing
