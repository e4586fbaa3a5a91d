#pragma once

#include "agents/async.hpp"
#include "request.hpp"

namespace agents::cli {

struct Answer {
  Result result;
  /// What its vectors lie on. Events may have changed it.
  Dataset dataset;
};

/// All that the request's files hold.
struct Problem {
  std::function<Answer(const Engine&, const Options&)> answer{};
  Vector initial{};
  std::vector<Vector> initial_vectors{};
  /// For a trace: the name of each vertex that takes part at any time.
  std::vector<std::string> actors{};
};

/// With the `mpi` engine as `job`, it is this rank's part.
Problem read_problem(const Request& request, const Engine* job);

}  // namespace agents::cli
