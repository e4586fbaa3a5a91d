#pragma once

#include <agents/graph.hpp>

inline agents::Graph ring(agents::Index size) {
  std::vector<agents::Edge> edges;
  for (agents::Index v = 0; v < size; ++v) edges.push_back({v, (v + 1) % size});
  return {size, edges};
}
