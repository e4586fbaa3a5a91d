#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <numbers>
#include <optional>
#include <random>
#include <vector>

#include "agents/graph.hpp"

// Seeded graphs for the tests and the benchmarks.
namespace agents::testing {

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}
  /// On [0, 1).
  double uniform() { return std::ldexp(static_cast<double>(engine_() >> 11), -53); }
  double centred() { return 2 * uniform() - 1; }
  Index below(std::size_t bound) { return static_cast<Index>(engine_() % bound); }
  bool chance(double p) { return uniform() < p; }

 private:
  std::mt19937_64 engine_;
};

/// A real input, if AGENTS_DATA_DIR is set.
inline std::optional<std::filesystem::path> data_file(const std::string& name) {
  const auto* const folder = std::getenv("AGENTS_DATA_DIR");
  if (folder == nullptr || *folder == 0) return std::nullopt;
  return std::filesystem::path(folder) / name;
}

inline std::vector<Edge> path_edges(Index size) {
  std::vector<Edge> edges;
  for (Index i = 0; i + 1 < size; ++i) edges.push_back({i, i + 1});
  return edges;
}

inline Graph path_graph(Index size, Direction direction = Direction::undirected) {
  return {size, path_edges(size), direction};
}

inline Graph cycle_graph(Index size, Direction direction = Direction::undirected) {
  auto edges = path_edges(size);
  edges.push_back({size - 1, 0});
  return {size, edges, direction};
}

inline Graph grid_graph(const std::vector<Index>& sides) {
  Index size = 1;
  for (const auto side : sides) size *= side;
  std::vector<Edge> edges;
  edges.reserve(sides.size() * size);
  for (Index i = 0; i < size; ++i) {
    Index stride = 1;
    for (const auto side : sides) {
      if (i / stride % side + 1 < side) edges.push_back({i, i + stride});
      stride *= side;
    }
  }
  return {size, edges};
}

/// A random tree and `extra` more edges, with weights from 0.5 to 1.5.
inline Graph connected_graph(Index size, Index extra, std::uint64_t seed) {
  Random random(seed);
  std::vector<Edge> edges;
  for (Index i = 1; i < size; ++i) edges.push_back({random.below(i), i, 0.5 + random.uniform()});
  for (Index k = 0; k < extra && size > 1; ++k) {
    const auto from = random.below(size);
    edges.push_back({from, (from + 1 + random.below(size - 1)) % size, 0.5 + random.uniform()});
  }
  return {size, edges};
}

inline Graph largest_component(const Graph& graph) {
  const auto component = graph.components();
  std::vector<Index> sizes(graph.size());
  std::vector<Index> place(graph.size());
  for (Index i = 0; i < graph.size(); ++i) place[i] = sizes[component[i]]++;
  const auto largest = static_cast<Index>(std::ranges::max_element(sizes) - sizes.begin());
  std::vector<Edge> edges;
  for (const auto& [from, to, weight] : graph.edges()) {
    if (component[from] == largest) edges.push_back({place[from], place[to], weight});
  }
  return {sizes[largest], edges, graph.direction()};
}

/// The largest component of points in the unit square, linked within sqrt(2 / size), in no spatial order.
inline Graph geometric_graph(Index size, std::uint64_t seed) {
  Random random(seed);
  const auto radius = std::sqrt(2.0 / size);
  const auto side = static_cast<std::size_t>(1 / radius) + 3;
  std::vector<std::vector<Index>> cells(side * side);
  std::vector<Complex> points;
  std::vector<Edge> edges;
  for (Index i = 0; i < size; ++i) {
    const auto x = random.uniform();
    const auto y = random.uniform();
    points.emplace_back(x, y);
    const auto corner = static_cast<std::size_t>(x / radius) * side + static_cast<std::size_t>(y / radius);
    for (std::size_t near = 0; near < 9; ++near) {
      for (const auto j : cells[corner + near / 3 * side + near % 3]) {
        if (std::norm(points[i] - points[j]) <= radius * radius) edges.push_back({j, i});
      }
    }
    cells[corner + side + 1].push_back(i);
  }
  return largest_component({size, edges});
}

/// Each new vertex links to `links` earlier ones, chosen by degree. Arcs point either way at random.
inline Graph attachment_graph(Index size, Index links, std::uint64_t seed,
                              Direction direction = Direction::undirected) {
  Random random(seed);
  auto edges = path_edges(links + 1);
  for (auto i = links + 1; i < size; ++i) {
    std::vector<Index> chosen;
    while (chosen.size() < links) {
      const auto& edge = edges[random.below(edges.size())];
      const auto end = random.chance(0.5) ? edge.source : edge.target;
      if (std::ranges::count(chosen, end) == 0) chosen.push_back(end);
    }
    for (const auto end : chosen) edges.push_back(random.chance(0.5) ? Edge{i, end} : Edge{end, i});
  }
  return {size, edges, direction};
}

}  // namespace agents::testing
