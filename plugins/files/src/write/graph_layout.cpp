#include "write/graph_layout.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace agents::files {
namespace {

using Neighbours = std::vector<std::vector<Index>>;
using Column = std::vector<double>;

Column hops_from(const Neighbours& graph, Index source) {
  Column hops(graph.size(), -1);
  std::vector<Index> queue{source};
  hops[source] = 0;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    for (const auto neighbour : graph[queue[next]]) {
      if (hops[neighbour] >= 0) continue;
      hops[neighbour] = hops[queue[next]] + 1;
      queue.push_back(neighbour);
    }
  }
  return hops;
}

/// Well-spread vertices, whose distances stand in for all pairs'.
struct Pivots {
  std::vector<Index> vertices;
  std::vector<Column> hops;

  explicit Pivots(const Neighbours& graph) {
    Column nearest(graph.size(), 1e9);
    while (vertices.size() < std::min<std::size_t>(graph.size(), 120)) {
      vertices.push_back(static_cast<Index>(std::ranges::max_element(nearest) - nearest.begin()));
      hops.push_back(hops_from(graph, vertices.back()));
      std::ranges::transform(nearest, hops.back(), nearest.begin(),
                             [](double a, double b) { return std::min(a, b); });
    }
  }
};

double dot(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// A first picture by Brandes and Pich's pivot scaling: the two main axes of the centred squared distances.
std::vector<Complex> project(const Pivots& pivots, std::size_t size) {
  auto columns = pivots.hops;
  Column mean(size);
  for (auto& column : columns) {
    const auto centre = dot(column, column) / static_cast<double>(size);
    for (std::size_t i = 0; i < size; ++i)
      mean[i] += (column[i] = column[i] * column[i] - centre) / static_cast<double>(columns.size());
  }
  for (auto& column : columns) std::ranges::transform(column, mean, column.begin(), std::minus<>());

  std::vector<Complex> places(size);
  Column other(size);
  for (const auto direction : {Complex(1, 0), Complex(0, 1)}) {
    Column axis(size);
    for (std::size_t i = 0; i < size; ++i)
      axis[i] = std::sin(static_cast<double>(i * i + 1) * (1 + direction.imag()));
    const auto jitter = axis;
    for (int step = 0; step < 40; ++step) {
      Column next(size);
      for (const auto& column : columns)
        std::ranges::transform(next, column, next.begin(),
                               [w = dot(column, axis)](double a, double b) { return a + w * b; });
      std::ranges::transform(next, other, next.begin(),
                             [w = dot(next, other)](double a, double b) { return a - w * b; });
      std::ranges::transform(next, axis.begin(),
                             [length = std::sqrt(dot(next, next)) + 1e-9](double a) { return a / length; });
    }
    // The jitter parts vertices that all pivots see alike.
    const auto reach = std::ranges::max(pivots.hops.front()) * std::sqrt(static_cast<double>(size)) / 4;
    for (std::size_t i = 0; i < size; ++i) places[i] += direction * (reach * axis[i] + 0.05 * jitter[i]);
    other = axis;
  }
  return places;
}

/// Stress majorisation against each vertex's neighbours and the pivots.
std::vector<Complex> lay_out_connected(const Neighbours& graph) {
  const Pivots pivots(graph);
  auto places = project(pivots, graph.size());
  const auto stands_for = static_cast<double>(graph.size()) / static_cast<double>(pivots.vertices.size());
  for (int pass = 0; pass < 60 && graph.size() > 1; ++pass) {
    for (std::size_t i = 0; i < graph.size(); ++i) {
      Complex total;
      double weights = 0;
      const auto pull = [&](Index other, double distance, double weight) {
        const auto away = places[i] - places[other];
        total += weight * (places[other] + away * (distance / (std::sqrt(std::norm(away)) + 1e-9)));
        weights += weight;
      };
      for (const auto neighbour : graph[i]) pull(neighbour, 1, 1);
      for (std::size_t p = 0; p < pivots.vertices.size(); ++p) {
        if (const auto d = pivots.hops[p][i]; d > 1)
          pull(pivots.vertices[p], d, std::min(stands_for, d * d / 4) / (d * d));
      }
      places[i] = total / weights;
    }
  }
  return places;
}

}  // namespace

std::vector<Point> lay_out_graph(const Graph& graph) {
  const auto component = graph.components();
  struct Part {
    std::vector<Index> vertices;
    Neighbours neighbours;
    std::vector<Complex> places;
    Complex corner;
    Complex extent;
  };
  std::vector<Part> parts(std::ranges::max(component) + 1);
  std::vector<Index> local(graph.size());
  for (Index i = 0; i < graph.size(); ++i) {
    auto& part = parts[component[i]];
    local[i] = static_cast<Index>(part.vertices.size());
    part.vertices.push_back(i);
    part.neighbours.emplace_back();
  }
  for (const auto& [from, to, weight] : graph.edges()) {
    if (from == to) continue;
    parts[component[from]].neighbours[local[from]].push_back(local[to]);
    parts[component[from]].neighbours[local[to]].push_back(local[from]);
  }

  double area = 0;
  double width = 0;
  for (auto& part : parts) {
    part.places = lay_out_connected(part.neighbours);
    const auto [left, right] = std::ranges::minmax(part.places, {}, [](Complex z) { return z.real(); });
    const auto [low, high] = std::ranges::minmax(part.places, {}, [](Complex z) { return z.imag(); });
    part.corner = {left.real(), low.imag()};
    part.extent = Complex(right.real() + 1, high.imag() + 1) - part.corner;
    area += part.extent.real() * part.extent.imag();
    width = std::max(width, part.extent.real());
  }
  // Shelves, tallest first.
  std::ranges::stable_sort(parts, std::greater<>(), [](const Part& part) { return part.extent.imag(); });
  width = std::max(width, std::sqrt(area));
  std::vector<Point> points(graph.size());
  Complex cursor;
  double next_shelf = 0;
  for (const auto& part : parts) {
    if (cursor.real() + part.extent.real() > width * 1.001) cursor = {0, next_shelf};
    for (std::size_t k = 0; k < part.vertices.size(); ++k) {
      const auto place = part.places[k] - part.corner + cursor;
      points[part.vertices[k]] = {place.real(), -place.imag()};
    }
    next_shelf = std::max(next_shelf, cursor.imag() + part.extent.imag());
    cursor += part.extent.real();
  }
  return points;
}

}  // namespace agents::files
