#pragma once

#include "plan/planner.hpp"
#include "run/executor.hpp"

namespace agents::detail {

/// One request on one problem: what its attempts work on.
struct Execution {
  Runner& runner;
  Placement& placement;
  const Request& request;
  const Operands& operands;

  [[nodiscard]] const Problem& problem() const { return placement.problem(); }
  [[nodiscard]] const Options& options() const { return runner.options(); }
};

/// Carries out a direct method, given the answer so far. Its own is not measured.
Answer solve_directly(const Execution& e, Direct direct, const Answer& so_far);

/// As a result names it.
Method method_of(Direct direct);

/// Runs `work` where one process holds the whole problem. On ranks that is rank 0, which takes the problem in
/// and tells the others the answer. `work` is given the answer so far, and may be unwound.
Answer in_one_process(const Execution& e, const Answer& so_far,
                      FunctionRef<Answer(const Execution&, const Answer&)> work);

/// Gives a fresh candidate the form that the request calls for, and recomputes its residuals.
void measure(const Execution& e, Answer& answer, Answer::Values values);

// The searches, whose answers are measured.

Answer search_projections(const Execution& e);
Answer search_with_locking(const Execution& e);
Answer search_intervals(const Execution& e);
Answer search_both_ends(const Execution& e);
Answer search_weak_components(const Execution& e);
Answer search_strong_components(const Execution& e);
Answer search_block_triangular(const Execution& e);
Answer search_condensed(const Execution& e);
Answer search_nearest_space(const Execution& e, Answer projected);

}  // namespace agents::detail
