#pragma once

#include "questions/question.hpp"

// The searches for an unknown eigenvalue, of which the questions are made.
namespace agents::detail {

/// The tolerance for a run at one end of a Hermitian H's spectrum.
double aim_at_extreme(const Problem& problem, const Options& options, double tightening);

/// A search at one end of a Hermitian H's spectrum.
struct ExtremePairs {
  End end;
  std::size_t count;
  /// Orthonormal eigenvectors that come before them.
  std::vector<Vector> before{};
  /// Whether those are exact.
  bool exact = true;
  /// As in `Goal`.
  double resolution = 0;
};

/// Adds the pairs to the verifier, in order, with every copy of a repeated eigenvalue.
Ending find_extremes(Runner& runner, Placement& placement, Verifier& verifier, ExtremePairs wanted);

Result solve_extremes(Runner& runner, const Problem& problem, End end);

/// The eigenpair near a guess.
Result solve_near(Runner& runner, const Operator& h, Complex guess);

struct PerronPair {
  Ending ending = Ending::reached;
  /// Exactly 0 if the pattern has no cycle.
  double root = 0;
  /// Never negative.
  Vector x{};
  /// How many strong components attain the root and feed no other that does. With several, x is not unique.
  std::size_t leading_classes = 0;
};

/// The Perron pair of a real, non-negative H: the limit of (H + I)^k 1, whatever H's strong components are.
/// Without a cycle, x is instead 1 on H's zero columns.
PerronPair perron_pair(Runner& runner, const Matrix& h);

/// The Perron pair of an irreducible non-negative matrix, with the vector at unit length.
Outcome irreducible_perron(Runner& runner, Sparse h);

/// The entries' sizes, at unit length.
Vector unit_magnitudes(Vector x);

}  // namespace agents::detail
