#pragma once

#include "methods/step.hpp"
#include "model/facts.hpp"

// From facts and options to the steps to try, best first. It reads nothing else, and runs nothing.
// docs/algorithms.md has the same table.
namespace agents::detail {

/// What the engine and the graph's shape allow, beyond one vector and a diagonal.
struct Means {
  /// Blocks of vectors and coarse levels.
  bool blocks = false;
  /// Factors of the whole matrix.
  bool factors = false;
  /// The memory that any factors may take.
  double bytes = 0;
  /// The depth of a breadth-first search, or 0 for an expander.
  double depth = 0;
};

/// An eigenvector for this very eigenvalue.
struct KnownEigenvalue {
  Complex value;
  /// Whether diag(w) H is Hermitian for some positive w, which the steps will be given.
  bool symmetrisable = false;
  /// Whether a basis of the eigenspace is wanted.
  bool several = false;
  /// Whether the user has given Q. A rank with no vertices cannot tell from its options.
  bool own_diagonal = false;
};

enum class End : std::int8_t { smallest = 1, largest = -1 };

inline Order order_of(End end) { return {end == End::smallest ? Order::By::leftmost : Order::By::rightmost}; }

/// The eigenpairs at one end of a Hermitian H's spectrum.
struct Extreme {
  End end;
  /// Whether the answer must lie in the Krylov space of the start, which a preconditioner would leave.
  bool from_start_alone = false;
  /// Above 1, it needs blocks.
  std::size_t count = 1;
  /// Whether the eigenvectors at the very bound are known exactly, and locked.
  bool deflated = false;
};

struct NearestPair {
  Complex guess{};
};
/// The first pairs of any H, or of H^-1 times the problem's second matrix.
struct FirstPairs {
  Order order;
  /// H's, if it is to be inverted.
  std::optional<Structure> structure{};
  /// Whether H is a shifted matrix, and not a mass. One that need only prove definite gets no step but
  /// factors.
  bool reciprocal = false;
};
struct PerronRoot {};
/// The solution of H x = b, for a nonsingular M-matrix H.
struct LinearSystem {
  Symmetry symmetry;
};

std::vector<Step> choose(const Facts& facts, KnownEigenvalue wanted, const Options& options,
                         const Means& means = {});
std::vector<Step> choose(const Facts& facts, Extreme wanted, const Options& options, const Means& means = {});
std::vector<Step> choose(const Facts& facts, NearestPair wanted, const Options& options,
                         const Means& means = {});
std::vector<Step> choose(const Facts& facts, FirstPairs wanted, const Options& options,
                         const Means& means = {});
std::vector<Step> choose(const Facts& facts, PerronRoot wanted, const Options& options,
                         const Means& means = {});
std::vector<Step> choose(const Facts& facts, LinearSystem wanted, const Options& options,
                         const Means& means = {});

/// Whether symmetrising weights, which cost a search, could change the choice.
bool could_use_weights(const Facts& facts, Complex lambda, const Options& options);
bool is_symmetric(Algorithm algorithm);
/// Whether a diagonal alone would need more steps than coarse levels cost.
bool is_deep(const Means& means);

}  // namespace agents::detail
