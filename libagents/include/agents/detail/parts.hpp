#pragma once

#include "agents/detail/ranks.hpp"
#include "agents/engine.hpp"
#include "agents/filter.hpp"
#include "agents/graph.hpp"

namespace agents {

/// As `Edge`, for `Mpi`, whose vertices are numbered through all ranks with 64 bits.
struct GlobalEdge {
  std::uint64_t source = 0;  ///< where an arc begins
  std::uint64_t target = 0;  ///< where it ends
  double weight = 1.0;       ///< it must be finite
};

/// As `Entry`, with the same numbers.
struct GlobalEntry {
  std::uint64_t row = 0;     ///< from 0
  std::uint64_t column = 0;  ///< from 0
  Complex value;             ///< it must be finite
};

// Graphs and matrices of which each rank holds a part. All ranks call these together.
namespace detail {

/// What the `mpi` engine is inside.
std::shared_ptr<Backend> backend_on(std::unique_ptr<Communicator> communicator,
                                    const Concurrency& concurrency);
/// One process alone, for any other engine.
const Ranks& ranks_of(const Engine& engine);

/// Without names, the vertices go by their global numbers.
Graph graph_part(const Engine& engine, std::size_t own, std::span<const GlobalEdge> edges,
                 Direction direction, std::optional<Names> names);
Matrix matrix_part(const Engine& engine, std::size_t own, std::span<const GlobalEntry> entries,
                   std::optional<Names> names);

/// Where this process's vertices lie among all.
struct Stretch {
  const Ranks& ranks;
  std::uint64_t first;
  std::uint64_t total;
};

Stretch stretch_of(const Graph& graph);
Stretch stretch_of(const Matrix& matrix);

/// Deals out evenly what rank 0 holds whole. The other ranks give null.
Graph dealt(const Engine& engine, const Graph* whole);
Operator dealt(const Engine& engine, const Operator* whole);
/// The same for a vector, of which this rank wants so many values.
Vector dealt(const Engine& engine, const Vector& whole, std::size_t own);
/// All ranks' names, on rank 0.
Names gathered_names(const Ranks& ranks, const Names& names, std::size_t own);

}  // namespace detail
}  // namespace agents
