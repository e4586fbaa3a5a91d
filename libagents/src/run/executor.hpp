#pragma once

#include "plan/request.hpp"
#include "run/runner.hpp"
#include "verify/answer.hpp"

namespace agents::detail {

/// The vectors that a request works on.
struct Operands {
  /// Without one, the methods start from seeded vectors.
  std::span<const Vector> start{};
  /// Orthonormal eigenvectors that come before the answer.
  std::span<const Vector> locked{};
  const Vector* right_side = nullptr;
  /// What the tolerance applies to, given a solution of the linear system. Without it, the method is
  /// believed.
  FunctionRef<double(const Vector&)> residual{};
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

/// Whether the user has given a start for these vertices. It does not fit a part of the matrix.
bool has_start_for(const Runner& runner, const RowMap& row_map);
/// The user's start for the first vector, and seeded random ones otherwise.
Vector start_of(const Runner& runner, const RowMap& row_map, std::size_t vector = 0);
/// A start that cannot miss the wanted eigenvector: the user's own may be another one, or orthogonal to it.
Vector generic_start(const Runner& runner, const RowMap& row_map, std::size_t vector = 0);

}  // namespace agents::detail
