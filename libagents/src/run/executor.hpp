#pragma once

#include "plan/request.hpp"
#include "run/starts.hpp"
#include "verify/answer.hpp"

namespace agents::detail {

/// The vectors that a request works on.
struct Operands {
  /// Without one, the methods start from seeded vectors, or for a linear system from 0.
  std::span<const Vector> start{};
  /// Orthonormal eigenvectors that come before the answer.
  std::span<const Vector> locked{};
  std::span<const Vector> right_sides{};
  /// For a singular system: not 0 at one vertex of each singular component.
  const Vector* grounds = nullptr;
  /// Recomputes the residual of the solution for a right side, and says whether rounding is all that is left
  /// of it. It may be called for several at once. Without it, the method is believed.
  FunctionRef<bool(std::size_t side, Pair&)> measure{};
};

/// Carries out the planner's attempts until it has no more.
Answer execute(Runner& runner, Placement& placement, const Request& request, const Operands& operands = {});

inline Answer execute(Runner& runner, Problem problem, const Request& request,
                      const Operands& operands = {}) {
  Placement placement(std::move(problem));
  return execute(runner, placement, request, operands);
}

/// The same for a request that only checks an answer. The result goes on naming that answer's method.
Answer execute_check(Runner& runner, Placement& placement, const Request& request,
                     const Operands& operands = {});

/// The same for a linear system with any number of right sides, which go in blocks. The request learns where
/// in its ladder to begin. The answer has a pair for each right side, however it ends.
Answer execute_in_blocks(Runner& runner, Placement& placement, Request& request, const Operands& operands);
/// Whether the options leave a linear system's methods to the planner, and allow blocks.
bool solves_in_blocks(const Runner& runner);
/// How many right sides or signals go into one run.
std::size_t block_width(const Problem& problem);

}  // namespace agents::detail
