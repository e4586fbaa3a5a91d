#pragma once

#include <numeric>
#include <queue>
#include "support/graphs.hpp"

namespace agents::testing {

/// Each point's `count` nearest others, by a k-d tree.
class NearestPoints {
 public:
  NearestPoints(std::vector<double> coordinates, std::size_t dimensions)
      : coordinates_(std::move(coordinates)),
        dimensions_(dimensions),
        order_(coordinates_.size() / dimensions) {
    std::iota(order_.begin(), order_.end(), Index{0});
    split(0, order_.size(), 0);
  }

  /// Each link once, with its length as its weight.
  [[nodiscard]] std::vector<Edge> links(std::size_t count) const {
    std::vector<Edge> edges;
    for (const auto point : order_) {
      Found found;
      search(point, count, 0, order_.size(), 0, found);
      for (; !found.empty(); found.pop())
        edges.push_back({std::min(point, found.top().second), std::max(point, found.top().second),
                         std::sqrt(found.top().first)});
    }
    const auto ends = [](const Edge& edge) { return std::pair(edge.source, edge.target); };
    std::ranges::sort(edges, {}, ends);
    edges.erase(std::ranges::unique(edges, {}, ends).begin(), edges.end());
    return edges;
  }

 private:
  using Found = std::priority_queue<std::pair<double, Index>>;

  [[nodiscard]] double at(Index point, std::size_t axis) const {
    return coordinates_[point * dimensions_ + axis];
  }

  void split(std::size_t begin, std::size_t end, std::size_t axis) {
    if (end - begin < 2) return;
    const auto middle = (begin + end) / 2;
    std::ranges::nth_element(order_.data() + begin, order_.data() + middle, order_.data() + end, {},
                             [&](Index point) { return at(point, axis); });
    split(begin, middle, (axis + 1) % dimensions_);
    split(middle + 1, end, (axis + 1) % dimensions_);
  }

  void search(Index point, std::size_t count, std::size_t begin, std::size_t end, std::size_t axis,
              Found& found) const {
    if (begin == end) return;
    const auto middle = (begin + end) / 2;
    const auto other = order_[middle];
    double squares = 0;
    for (std::size_t k = 0; k < dimensions_; ++k) squares += std::pow(at(point, k) - at(other, k), 2);
    if (other != point && (found.size() < count || squares < found.top().first))
      found.emplace(squares, other);
    if (found.size() > count) found.pop();
    const auto across = at(point, axis) - at(other, axis);
    std::array sides{std::pair(begin, middle), std::pair(middle + 1, end)};
    if (across > 0) std::swap(sides[0], sides[1]);
    search(point, count, sides[0].first, sides[0].second, (axis + 1) % dimensions_, found);
    if (found.size() < count || across * across < found.top().first)
      search(point, count, sides[1].first, sides[1].second, (axis + 1) % dimensions_, found);
  }

  std::vector<double> coordinates_;
  std::size_t dimensions_;
  std::vector<Index> order_;
};

inline std::vector<Edge> neighbour_links(Index size, std::size_t dimensions, std::size_t count,
                                         Random& random) {
  std::vector<double> coordinates(size * dimensions);
  for (auto& value : coordinates) value = random.uniform();
  return NearestPoints(std::move(coordinates), dimensions).links(count);
}

/// Points in the unit cube, each linked to its ten nearest.
inline Graph neighbour_graph(Index size, std::size_t dimensions, std::uint64_t seed) {
  Random random(seed);
  auto edges = neighbour_links(size, dimensions, 10, random);
  for (auto& edge : edges) edge.weight = 1;
  return largest_component({size, edges});
}

/// The shortest tree through points in the plane, and enough other short links for a mean degree of 2.7.
inline Graph road_graph(Index size, std::uint64_t seed) {
  Random random(seed);
  auto links = neighbour_links(size, 2, 6, random);
  std::ranges::stable_sort(links, {}, &Edge::weight);
  std::vector<Index> leader(size);
  std::iota(leader.begin(), leader.end(), Index{0});
  const auto find = [&](Index i) {
    while (leader[i] != i) i = leader[i] = leader[leader[i]];
    return i;
  };
  std::vector<Edge> edges;
  for (const auto& link : links) {
    const auto [from, to] = std::pair(find(link.source), find(link.target));
    leader[from] = to;
    if (from != to || random.chance(0.14)) edges.push_back({link.source, link.target});
  }
  return largest_component({size, edges});
}

/// The pixels of a noisy picture of discs. Neighbours are linked by how alike they are, over five decades.
inline Graph image_graph(Index side, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> shade(std::size_t{side} * side);
  for (auto& value : shade) value = 0.04 * random.centred();
  for (int disc = 0; disc < 12; ++disc) {
    const Complex centre{side * random.uniform(), side * random.uniform()};
    const auto radius = side * (0.05 + 0.2 * random.uniform());
    const auto tone = 0.3 * random.centred();
    for (Index row = 0; row < side; ++row) {
      for (Index column = 0; column < side; ++column)
        shade[row * side + column] += std::norm(Complex(row, column) - centre) < radius * radius ? tone : 0;
    }
  }
  auto edges = grid_graph({side, side}).edges();
  for (auto& [from, to, weight] : edges)
    weight = 1e-5 + std::exp(-std::pow((shade[from] - shade[to]) / 0.07, 2));
  return {shade.size(), edges};
}

}  // namespace agents::testing
