#pragma once

#include <cstddef>
#include <functional>
#include <span>

#include "agents/engine.hpp"
#include "agents/graph.hpp"

// An engine's threads, for a plugin's own work.
namespace agents::detail {

/// How many stretches are worth making of so many bytes or entries. It never changes a result.
std::size_t stretches_for(const Engine& engine, std::size_t work);
/// Calls `work` for each stretch, several at once.
void share_stretches(const Engine& engine, std::size_t stretches,
                     const std::function<void(std::size_t)>& work);

/// As Graph's constructor, for edges that are known to lie within the graph.
Graph make_graph(const Engine& engine, std::size_t vertices, std::span<const Edge> edges, Direction direction,
                 Names names);

}  // namespace agents::detail
