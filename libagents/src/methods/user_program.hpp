#pragma once

#include "agents/vertex_program.hpp"
#include "site/job.hpp"

namespace agents::detail {

/// Drives the users' vertex programs over channel 0, which must be laid out from `network`: the undirected
/// graph with no loops, holding the weights that listeners hear. All three must outlive the run.
Program make_user_program(Programs& programs, const Sparse& network, const ProgramOptions& options);

}  // namespace agents::detail
