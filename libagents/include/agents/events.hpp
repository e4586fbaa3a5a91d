/// @file
/// Runs on vertex actors during which the graph changes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "agents/questions.hpp"

namespace agents {

/// One change of the graph. A vertex keeps its number for the whole run, even when others die. A new vertex
/// takes the first number that was never used, or that of a dead vertex, and comes with no edges.
struct Event {
  /// What changes. `set_edge` adds an edge, or replaces its weight.
  enum class Kind : std::uint8_t { remove_vertex, add_vertex, set_edge, remove_edge };

  /// It happens between two iterations, as soon as so many of `Traffic::rounds` have passed. Vertices that
  /// have stopped wait for it. Events of one round happen in the order given.
  std::uint64_t round = 0;
  Kind kind = Kind::set_edge;  ///< what changes
  Index source = 0;            ///< the vertex, or the edge's first end
  Index target = 0;            ///< the edge's other end
  double weight = 1;           ///< for `set_edge`
  /// For a new vertex. The default is its number. One that takes a dead vertex's number keeps that name.
  std::string name{};
};

/// What a run with events gives.
struct Tracked {
  /// Its vectors are on `graph`, and its counts cover the whole run.
  Result result;
  /// As the events left it.
  Graph graph;
  /// The number that each of its vertices has in the events.
  std::vector<Index> vertices;
};

/// Finds an eigenvector at a known eigenvalue while the graph changes. After each event the vertices go on
/// from their values, and only those near the change rebuild their Q. The answer is that of the last graph.
/// @param engine It must be vertex actors.
/// @param graph The graph before the first event.
/// @param kind Which of its matrices is meant.
/// @param eigenvalue An eigenvalue of the last graph's matrix.
/// @param events With none, this is an ordinary solve.
/// @param options It takes no checkpoint, no `initial_vectors`, and no preconditioner of your own.
/// @throws InvalidInput before the run if an event cannot happen or no vertex would be left, and as
///   `eigenvector` does.
[[nodiscard]] Tracked track_eigenvector(const Engine& engine, const Graph& graph, MatrixKind kind,
                                        Complex eigenvalue, const std::vector<Event>& events,
                                        const Options& options = {});

/// Finds PageRank while the graph changes.
/// @param engine,graph,events,options As for `track_eigenvector`.
/// @param surfer As for `pagerank`, with `teleport` and not `teleports`. A vertex whose number the first
/// graph did not have gets the weight 0.
/// @throws InvalidInput as `track_eigenvector` and `pagerank` do, or during the run if no vertex with a
/// teleport weight is left.
[[nodiscard]] Tracked track_pagerank(const Engine& engine, const Graph& graph,
                                     const std::vector<Event>& events, const Surfer& surfer = {},
                                     const Options& options = {});

}  // namespace agents
