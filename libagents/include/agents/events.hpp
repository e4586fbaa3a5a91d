#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "agents/questions.hpp"

// Runs during which the graph changes. They need vertex actors, and take no checkpoint.
namespace agents {

/// A vertex keeps its number for the whole run, whoever dies. A new one takes the first number never used, or
/// that of a dead vertex, and comes with no edges.
struct Event {
  enum class Kind : std::uint8_t { remove_vertex, add_vertex, set_edge, remove_edge };

  /// It happens between two iterations, as soon as so many of `Traffic::rounds` have passed. Vertices that
  /// have stopped wait for it. Events of one round happen in the order given.
  std::uint64_t round = 0;
  Kind kind = Kind::set_edge;
  Index source = 0;
  Index target = 0;
  double weight = 1;
  /// For a new vertex. The default is its number.
  std::string name{};
};

struct Tracked {
  /// Its vectors are on `graph`, and its counts cover the whole run.
  Result result;
  /// As the events left it.
  Graph graph;
  /// The number that each of its vertices has in the events.
  std::vector<Index> vertices;
};

/// An eigenvector of the last graph's matrix, at a known eigenvalue. Each graph starts from the iterate of
/// the one before, and only vertices near a change rebuild their Q. An event that cannot happen is refused at
/// once.
[[nodiscard]] Tracked track_eigenvector(const Engine& engine, const Graph& graph, MatrixKind kind,
                                        Complex eigenvalue, const std::vector<Event>& events,
                                        const Options& options = {});

/// PageRank likewise. If the surfer has teleport weights, a new vertex gets 0.
[[nodiscard]] Tracked track_pagerank(const Engine& engine, const Graph& graph,
                                     const std::vector<Event>& events, const Surfer& surfer = {},
                                     const Options& options = {});

}  // namespace agents
