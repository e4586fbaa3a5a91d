#pragma once

#include "questions/question.hpp"

namespace agents::detail {

/// The tolerance for a run at one end of a Hermitian H's spectrum.
double aim_at_extreme(const Problem& problem, const Options& options, double tightening);

/// The `count` eigenpairs at one end of a Hermitian H's spectrum. Each is found from its own random start,
/// orthogonal to those before, so every copy of a repeated eigenvalue turns up.
Result solve_extremes(Runner& runner, const Problem& problem, End end);

/// The eigenpair near a guess.
Result solve_near(Runner& runner, const Operator& h, Complex guess);

}  // namespace agents::detail
