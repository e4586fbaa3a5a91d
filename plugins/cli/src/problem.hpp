#pragma once

#include "agents/async.hpp"
#include "request.hpp"

namespace agents::cli {

struct Answer {
  Result result;
  /// What its vectors lie on. Events may have changed it.
  Dataset dataset;
  /// After events: the number that each of its vertices has in them.
  std::vector<Index> vertices{};
};

/// All that the request's files hold.
struct Problem {
  /// As it is before any event.
  Dataset dataset;
  std::vector<Event> events{};
  std::function<Answer(const Engine&, const Options&)> answer{};
  Vector initial{};
  std::vector<Vector> initial_vectors{};

  enum class Called : std::uint8_t { by_name, by_label };
  /// Each vertex that takes part at any time.
  [[nodiscard]] std::vector<std::string> actors(Called called) const;
};

/// With the `mpi` engine as `job`, it is this rank's part.
Problem read_problem(const Request& request, const Engine* job);

}  // namespace agents::cli
