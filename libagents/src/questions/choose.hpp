#pragma once

#include "methods/step.hpp"
#include "model/facts.hpp"

// From facts and options to the steps to try, best first. It reads nothing else, and runs nothing.
// docs/algorithms.md has the same table.
namespace agents::detail {

/// An eigenvector for this very eigenvalue.
struct KnownEigenvalue {
  Complex value;
  /// Whether diag(w) H is Hermitian for some positive w, which the steps will be given.
  bool symmetrisable = false;
};

enum class End : std::int8_t { smallest = 1, largest = -1 };

/// The eigenpair at one end of a Hermitian H's spectrum.
struct Extreme {
  End end;
  /// Whether the answer must lie in the Krylov space of the start, which a preconditioner would leave.
  bool from_start_alone = false;
};

struct NearestPair {};
struct PerronRoot {};
/// The solution of H x = b, for a nonsingular M-matrix H.
struct LinearSystem {
  Symmetry symmetry;
};

std::vector<Step> choose(const Facts& facts, KnownEigenvalue wanted, const Options& options);
std::vector<Step> choose(const Facts& facts, Extreme wanted, const Options& options);
std::vector<Step> choose(const Facts& facts, NearestPair wanted, const Options& options);
std::vector<Step> choose(const Facts& facts, PerronRoot wanted, const Options& options);
std::vector<Step> choose(const Facts& facts, LinearSystem wanted, const Options& options);

/// Whether symmetrising weights, which cost a search, could change the choice.
bool could_use_weights(const Facts& facts, Complex lambda, const Options& options);
bool is_symmetric(Algorithm algorithm);

}  // namespace agents::detail
