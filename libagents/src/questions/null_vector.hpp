#pragma once

#include "questions/question.hpp"

namespace agents::detail {

bool is_one_hop(Algorithm algorithm);
/// Refuses a named algorithm that does not apply.
void check_named(Algorithm algorithm, const Facts& facts, Complex lambda,
                 FunctionRef<std::string()> asymmetry);

/// H in the form that the algorithm takes.
Operator shaped_for(const Operator& h, Algorithm algorithm);

/// Q in H's own units, as the sites build it. Empty if they are interrupted.
std::vector<double> build_diagonal(Runner& runner, const Problem& problem, const Precondition& rule,
                                   Complex shift);

/// Projects starts on the eigenspace of a known eigenvalue, falling back on a safer step when a guess fails.
class NullVectorSolver {
 public:
  /// Refuses a named method that does not apply to H.
  NullVectorSolver(Runner& runner, Problem h, Complex lambda);

  [[nodiscard]] const Problem& problem() const { return placement_.problem(); }
  /// Later calls begin with the step that served this one.
  Outcome solve(const Vector& given, double tightening = 1, std::span<const Vector> found = {});

 private:
  /// A null vector by way of W^1/2 H W^-1/2, or the start if there is none.
  Vector solve_symmetrised(const Vector& start, double tightening);
  void check_own_diagonal() const;
  [[nodiscard]] bool settles(Outcome& outcome, Method method) const;

  Runner& runner_;
  Complex lambda_;
  Placement placement_;
  Vector metric_;
  Vector own_diagonal_;
  bool has_own_diagonal_;
  std::vector<Step> steps_;
  std::size_t current_ = 0;
  double symmetrised_gap_ = 0;
};

/// Finds up to `count` orthonormal eigenvectors, and concludes. `first` is a start for the first of them.
Result solve_known(Runner& runner, const Problem& problem, Complex lambda, const Vector& first);

}  // namespace agents::detail
