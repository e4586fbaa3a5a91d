#pragma once

#include "plan/planner.hpp"
#include "run/executor.hpp"
#include "verify/reference.hpp"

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

// The attempts in the calling process. Each tells whether it has changed the answer or its verdict.

bool examine(const Execution& e, Examination how, std::unique_ptr<Reference>& reference, Answer& answer);
bool solve_precisely(const Execution& e, PreciseSolve how, Reference& reference, Answer& answer);
bool eliminate(const Execution& e, Elimination how, Answer& answer);
Claim claim_of(const Execution& e);

/// Gives a fresh candidate the form that the request calls for, and recomputes its residuals.
void measure(const Execution& e, Answer& answer, Answer::Values values);

// The searches, whose answers are measured.

Answer search_projections(const Execution& e);
Answer search_with_locking(const Execution& e);
Answer search_both_ends(const Execution& e);
Answer search_weak_components(const Execution& e);
Answer search_strong_components(const Execution& e);

}  // namespace agents::detail
