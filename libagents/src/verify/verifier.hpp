#pragma once

#include "agents/result.hpp"
#include "model/ending.hpp"
#include "verify/claim.hpp"

namespace agents::detail {

/// |H x - lambda x| / (s |x|), from the model's own data. Without lambda, it takes the Rayleigh quotient.
/// With a mass matrix, it is |H x - lambda M x| / ((s + |lambda| s(M)) |x|).
struct Residual {
  Residual(const Problem& problem, const Vector& x, std::optional<Complex> lambda);

  Complex eigenvalue;
  double size;
};

/// The tolerance that a run should aim at, in H's own units, for its answer to pass.
double aim(const Facts& facts, const Options& options, double tightening = 1);

/// What an ending means, where there is no vector to doubt it by.
Status status_of(Ending ending, bool cancelled);

/// A method's ending at a known eigenvalue, in the light of its vector's recomputed residual, and of that
/// vector's length over the start's. It is all the check that vertices with no caller get.
Ending confirm(Ending ending, double residual, double shrinkage, double looseness, const Options& options);

/// A vector's error from which on it is in doubt.
inline constexpr double doubtful_error = 1e-2;
/// The gap that a method sees is never too small, so an estimate allows for one so many times smaller.
inline constexpr double gap_margin = 20;

/// Measures a solve's candidates, and decides its status.
class Verifier {
 public:
  explicit Verifier(const Options& options) : options_(options) {}

  /// Adds an iterate in canonical form, unless it is 0 or not finite. `gap` is as in `Pair`.
  void add(const Problem& problem, const Vector& iterate, std::optional<Complex> eigenvalue, double gap = 0);
  /// The same for a block with its Rayleigh quotients, on all threads. Unless the run reached its goal, the
  /// first that misses the tolerance is the last to be added.
  void add(const Problem& problem, std::vector<Vector> block, Ending ending, const Team& team, double gap);
  [[nodiscard]] bool within_tolerance() const;
  void sort(Order order);
  /// Takes over another's pairs and verdict.
  void adopt(Verifier other);
  /// Sets the errors from the residuals and gaps. Tells whether they leave a pair in doubt.
  bool estimate_errors(const Problem& problem, const Claim& claim);
  /// Completes a runner's account, given the last run's ending.
  Result conclude(Result account, Ending ending);

  std::vector<Pair> pairs;
  Verdict verdict = Verdict::sound;

 private:
  const Options& options_;
  /// Whether no vector of a block was lost.
  bool is_whole_ = true;
  /// Of the filter whose vectors were added.
  double looseness_ = 1;
};

}  // namespace agents::detail
