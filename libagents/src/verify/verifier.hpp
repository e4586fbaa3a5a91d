#pragma once

#include "agents/result.hpp"
#include "model/ending.hpp"
#include "model/problem.hpp"

namespace agents::detail {

/// |H x - lambda x| / (s |x|), from the model's own data. Without lambda, it takes the Rayleigh quotient.
struct Residual {
  Residual(const Problem& problem, const Vector& x, std::optional<Complex> lambda);

  Complex eigenvalue;
  double size;
};

/// The tolerance that a run should aim at, in H's own units, for its answer to pass.
double aim(const Facts& facts, const Options& options, double tightening = 1);

/// What an ending means, where there is no vector to doubt it by.
Status status_of(Ending ending, const std::stop_token& stop);

/// Measures a solve's candidates, and decides its status.
class Verifier {
 public:
  explicit Verifier(const Options& options) : options_(options) {}

  /// Adds an iterate in canonical form, unless it is 0 or not finite.
  void add(const Problem& problem, const Vector& iterate, std::optional<Complex> eigenvalue);
  /// The same for a block with its Rayleigh quotients, on all threads. Unless the run reached its goal, the
  /// first that misses the tolerance is the last to be added.
  void add(const Problem& problem, std::vector<Vector> block, Ending ending, const Team& team);
  /// Adds a vector as it is.
  void add(Vector vector, Complex eigenvalue, double residual);
  [[nodiscard]] const std::vector<Vector>& vectors() const { return vectors_; }
  [[nodiscard]] const std::vector<Complex>& eigenvalues() const { return eigenvalues_; }
  [[nodiscard]] bool within_tolerance() const {
    return is_whole_ && residual_ && *residual_ <= options_.tolerance;
  }
  /// Orders the pairs by sign times their real parts.
  void sort(double sign);
  /// Completes a runner's account, given the last run's ending.
  Result conclude(Result account, Ending ending);

 private:
  const Options& options_;
  std::vector<Vector> vectors_;
  std::vector<Complex> eigenvalues_;
  std::optional<double> residual_;
  /// Whether no vector of a block was lost.
  bool is_whole_ = true;
  /// Of the filter whose vectors were added.
  double looseness_ = 1;
};

}  // namespace agents::detail
