#pragma once

#include "agents/vertex_program.hpp"
#include "site/arcs.hpp"
#include "site/job.hpp"

namespace agents::detail {

/// The users' vertex programs, on a layout whose first channel carries arcs.
struct UserProgram {
  Programs& programs;
  const ProgramOptions& options;
  ArcPlaces places;
  /// For each arc, in the order of the places.
  std::vector<Neighbour> neighbours{};

  Task<Finding> operator()(Site& site) const;
};

}  // namespace agents::detail
