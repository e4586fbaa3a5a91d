#pragma once

#include "agents/files.hpp"

// The built-in problem. Sensors lie around a spill, and none can tell whether it is inside it. Two that are
// in radio range can only compare their readings, and find that they agree or that they differ. Some of these
// comparisons are wrong. With +1 and -1 for their outcomes as a matrix, the signs of its leading eigenvector
// part the inside from the outside (Singer, "Angular synchronization by eigenvectors and semidefinite
// programming").
namespace agents::cli {

struct Demo {
  /// The radio links, weighed by their strength.
  Dataset network;
  Matrix comparisons;
  /// That matrix's largest, which the paper's algorithms take as given.
  double eigenvalue;
};

/// The spill's problem has another eigenvalue after each event. So a run with events takes the normalized
/// adjacency matrix of the same network, whose largest is always 1, and its note says so.
Demo make_demo(bool has_events);

}  // namespace agents::cli
