#pragma once

#include "solve/inquiry.hpp"

namespace agents::detail {

/// Projects starts on the eigenspace of a known eigenvalue: by the method that the options name, or else
/// by the fastest that suits H, falling back on a safer one when a guess fails.
class NullVectorSolver {
 public:
  /// Refuses a method that does not apply to H.
  NullVectorSolver(Inquiry& inquiry, const Operator& h, Complex lambda);

  [[nodiscard]] const Subject& subject() const { return placement_.subject(); }
  /// Later calls begin with the method that served this one.
  Outcome solve(const Vector& start, double tightening = 1);

 private:
  struct Candidate {
    Routine routine;
    Scaling scaling;
  };

  void choose_named();
  void choose_automatically();
  void check_own_diagonal();
  [[nodiscard]] Plan plan_for(Candidate candidate, double tightening) const;
  [[nodiscard]] bool settles(const Outcome& outcome, Candidate candidate) const;

  Inquiry& inquiry_;
  Complex lambda_;
  Placement placement_;
  Acceleration acceleration_;
  std::vector<Candidate> candidates_;
  std::size_t current_ = 0;
  Vector metric_;
  Vector own_diagonal_;
};

/// Finds up to `count` orthonormal eigenvectors, and concludes. `first` is a start for the first of them.
Result solve_known(Inquiry& inquiry, const Operator& h, Complex lambda, const Vector& first);

}  // namespace agents::detail
