#pragma once

#include <vector>

#include "agents/files.hpp"

namespace agents::files {

/// Places vertices so that distances on the page follow hops in the graph, with components side by side.
std::vector<Point> lay_out_graph(const Graph& graph);

}  // namespace agents::files
