// Metastable Markov chains, whose wells exchange so little that no residual shows their balance.
#include "support/common.hpp"

namespace {

/// Metropolis's walk on a cube's grid, in a double well. Its distribution is exp(-energy).
struct DoubleWell {
  DoubleWell(Index points, double depth) : side(points), weights(std::size_t{side} * side * side) {
    for (Index i = 0; i < weights.size(); ++i) {
      const auto at = [&](Index k) { return 2.6 * (k % side) / (side - 1) - 1.3; };
      const auto [x, y, z] = std::array{at(i), at(i / side), at(i / side / side)};
      weights[i] = std::exp(-depth * (std::pow(x * x - 1, 2) + x / 20 + (y * y + z * z) / 4));
    }
    for (const auto& [from, to, weight] : grid_graph({side, side, side}).edges()) {
      const auto flow = std::min(weights[from], weights[to]) / 12;
      add_flow(from, to, flow);
      add_flow(to, from, flow);
    }
  }

  /// A flow around each square keeps the distribution, and makes the chain irreversible.
  void stir() {
    for (Index i = 0; i < weights.size(); ++i) {
      if (i % side + 1 == side || i / side % side + 1 == side) continue;
      const std::array corners{i, i + 1, i + 1 + side, i + side};
      const auto least = weights[std::ranges::min(corners, {}, [&](Index k) { return weights[k]; })];
      for (std::size_t k = 0; k < 4; ++k) add_flow(corners.at(k), corners.at((k + 1) % 4), least / 12);
    }
  }

  [[nodiscard]] Graph chain() const {
    auto all = arcs;
    std::vector staying(weights.size(), 1.0);
    for (const auto& arc : arcs) staying[arc.source] -= arc.weight;
    for (Index i = 0; i < weights.size(); ++i) all.push_back({i, i, staying[i]});
    return {weights.size(), all, Direction::directed};
  }

  [[nodiscard]] double left_share(std::span<const double> distribution) const {
    double left = 0;
    for (Index i = 0; i < distribution.size(); ++i) left += i % side < side / 2 ? distribution[i] : 0;
    return left / std::accumulate(distribution.begin(), distribution.end(), 0.0);
  }

  void add_flow(Index from, Index to, double flow) { arcs.push_back({from, to, flow / weights[from]}); }

  Index side;
  std::vector<double> weights;
  std::vector<Edge> arcs;
};

}  // namespace

TEST_CASE("A reversible chain needs no iteration", "[trust]") {
  const DoubleWell well(28, 30);
  const auto result = stationary(Threads(), well.chain());
  REQUIRE(result.status == Status::converged);
  CHECK(well.left_share(well.weights) == about(0.9516794, 1e-7));
  CHECK(well.left_share(result.vector().real()) == about(well.left_share(well.weights), 1e-12));
  CHECK(result.iterations == 0);
  CHECK(angle(column(result.vector()), column(well.weights)) <= result.vector_errors[0]);
  CHECK(result.vector_errors[0] < 1e-8);
}

TEST_CASE("An irreversible chain's wells get their true shares", "[trust]") {
  // Small enough to eliminate, and not.
  const Index side = GENERATE(10, sanitized ? 12 : 28);
  DoubleWell well(side, GENERATE(8, 30));
  well.stir();
  const auto result = stationary(Threads(), well.chain());
  CAPTURE(side, result.method, notes_of(result.notes));
  REQUIRE(result.status == Status::converged);
  CHECK(well.left_share(result.vector().real()) == about(well.left_share(well.weights), 1e-8));
}
