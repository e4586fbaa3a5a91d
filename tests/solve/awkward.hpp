#pragma once

#include "support/graphs.hpp"

namespace agents::testing {

/// A small graph of one of the shapes on which solvers go wrong, chosen by the seed.
inline Graph awkward_graph(std::uint64_t seed, Direction direction) {
  Random random(seed);
  const auto size = 1 + random.below(seed % 5 == 0 ? 3 : 24);
  const auto weight = [&] { return seed % 2 == 0 ? 1 : std::exp(2 * random.centred()); };
  const auto period = 2 + random.below(3);
  std::vector<Edge> edges;
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j < size; ++j) {
      const std::array shapes{
          random.chance(0.3),                                         // dense, with loops
          random.chance(1.0 / size),                                  // disconnected, with dangling vertices
          (i + 1) % period == j % period && random.chance(0.6),       // bipartite or periodic
          i < j && random.chance(0.3),                                // acyclic, if directed
          j == (i % 3 == 2 ? i - 2 : i + 1),                          // equal triangles
          j == (i ^ 1U) || (j > i + 1 && random.chance(0.5 / size)),  // chains of equal 2-cycles
          false};
      if (shapes[seed % shapes.size()]) edges.push_back({i, j, weight()});
    }
  }
  return {size, edges, direction};
}

}  // namespace agents::testing
