#pragma once

#include "verify/answer.hpp"

// The errors of measured pairs, and what follows from them. Nothing here depends on the size or the engine.
namespace agents::detail {

/// States the errors that the residuals allow, where the attempt has stated none, and then sets the answer's
/// doubt and flags.
void estimate_errors(const Problem& problem, const Options& options, Answer& answer);

/// Judges an unsymmetric problem's pairs by the same number of its transpose, whose vectors are the
/// conjugates of its left ones.
void compare_with_left(const Problem& problem, const Options& options, Order order, const Answer& left,
                       Answer& answer);

}  // namespace agents::detail
