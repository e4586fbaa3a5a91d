#pragma once

#include "questions/null_space.hpp"
#include "verify/solution.hpp"

namespace agents::detail {

/// H x = b for right sides that come one batch after another. It keeps what the first batch has set up: the
/// layout, the null space, the method that served, and its factors or coarse levels.
class LinearEquations {
 public:
  /// `sides` is how many right sides are expected in all.
  LinearEquations(const Runner& runner, Problem problem, std::size_t sides);
  LinearEquations(const LinearEquations&) = delete;
  LinearEquations& operator=(const LinearEquations&) = delete;
  ~LinearEquations() = default;

  [[nodiscard]] const Problem& problem() const { return placement_.problem(); }
  [[nodiscard]] const NullSpace& null_space() const { return null_space_; }

  /// Gives a measured pair for each right side. `starts` is empty, or has one for each. Refuses a right side
  /// that has no solution before it solves any.
  Answer solve(Runner& runner, std::span<const Vector> right_sides, std::span<const Vector> starts = {});

 private:
  Placement placement_;
  NullSpace null_space_;
  SolutionCheck check_;
  std::size_t sides_;
  /// Where in the planner's own ladder the last batch ended.
  std::size_t rung_ = 0;
};

}  // namespace agents::detail
