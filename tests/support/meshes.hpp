#pragma once

#include <numbers>

#include "support/graphs.hpp"

namespace agents::testing {

/// A closed surface of triangles.
struct TriangleMesh {
  using Point = std::array<double, 3>;
  std::vector<Point> points;
  std::vector<std::array<Index, 3>> triangles;

  [[nodiscard]] Graph graph() const {
    std::vector<Edge> edges;
    for_each_corner([&](Index i, Index j, double /*cotangent*/, double /*area*/) {
      if (i < j) edges.push_back({i, j});
    });
    return {points.size(), edges};
  }

  /// The stiffness matrix of linear finite elements, whose weights are cotangents.
  [[nodiscard]] Matrix stiffness() const {
    return assembled(
        [](double cotangent, double /*area*/) { return std::pair(cotangent / 2, -cotangent / 2); });
  }
  /// Their full mass matrix.
  [[nodiscard]] Matrix mass() const {
    return assembled([](double /*cotangent*/, double area) { return std::pair(area / 12, area / 12); });
  }

 private:
  /// Visits each side of each triangle, with the cotangent of the angle opposite, and the triangle's area.
  void for_each_corner(const std::function<void(Index, Index, double, double)>& visit) const {
    for (const auto& corners : triangles) {
      for (std::size_t k = 0; k < 3; ++k) {
        const auto [at, i, j] = std::tuple(corners.at(k), corners.at((k + 1) % 3), corners.at((k + 2) % 3));
        const auto dot = [&, from = points[at]](Index a, Index b) {
          double total = 0;
          for (std::size_t axis = 0; axis < 3; ++axis)
            total += (points[a].at(axis) - from.at(axis)) * (points[b].at(axis) - from.at(axis));
          return total;
        };
        const auto twice_area = std::sqrt(dot(i, i) * dot(j, j) - dot(i, j) * dot(i, j));
        visit(i, j, dot(i, j) / twice_area, twice_area / 2);
      }
    }
  }
  /// `terms` gives what a side adds to the diagonal at each of its ends, and between them.
  [[nodiscard]] Matrix assembled(
      const std::function<std::pair<double, double>(double, double)>& terms) const {
    std::vector<Entry> entries;
    for_each_corner([&](Index i, Index j, double cotangent, double area) {
      const auto [own, between] = terms(cotangent, area);
      entries.insert(entries.end(), {{i, i, own}, {j, j, own}, {i, j, between}, {j, i, between}});
    });
    return {points.size(), entries};
  }
};

/// A torus of so many points around its axis and around its tube. Each is moved by up to `jitter` of a step,
/// and without that its eigenvalues are double.
inline TriangleMesh torus_mesh(Index around, Index across, double jitter = 0.25) {
  Random random(1);
  TriangleMesh mesh;
  const auto at = [&](Index i, Index j) { return i % around * across + j % across; };
  for (Index i = 0; i < around; ++i) {
    for (Index j = 0; j < across; ++j) {
      const auto u = 2 * std::numbers::pi * (i + jitter * random.centred()) / around;
      const auto v = 2 * std::numbers::pi * (j + jitter * random.centred()) / across;
      const auto radius = 2.5 + std::cos(v);
      mesh.points.push_back({radius * std::cos(u), radius * std::sin(u), std::sin(v)});
      mesh.triangles.insert(mesh.triangles.end(), {{at(i, j), at(i + 1, j), at(i + 1, j + 1)},
                                                   {at(i, j), at(i + 1, j + 1), at(i, j + 1)}});
    }
  }
  return mesh;
}

}  // namespace agents::testing
