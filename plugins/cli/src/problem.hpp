#pragma once

#include "agents/async.hpp"
#include "request.hpp"

namespace agents::cli {

/// All that the request's files hold.
struct Problem {
  Dataset dataset;
  Question question{};
  Vector initial{};
};

Problem read_problem(const Request& request);

}  // namespace agents::cli
