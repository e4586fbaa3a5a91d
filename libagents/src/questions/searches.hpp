#pragma once

#include "agents/questions.hpp"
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
  /// How many seeded starts went into them. Those starts hold no more of a repeated eigenvalue's vectors.
  std::size_t used_starts = 0;
};

/// Adds the pairs to the verifier, in order, with every copy of a repeated eigenvalue.
Ending find_extremes(Runner& runner, Placement& placement, Verifier& verifier, ExtremePairs wanted);

/// Adds to the verifier the first `count` pairs in an order, of any H and any mass.
Ending find_first(Runner& runner, Verifier& verifier, const Problem& problem, Order order, std::size_t count);

/// `find_first` for a Hermitian H with no mass, in any order but by nearness.
Ending by_ends(Runner& runner, Verifier& verifier, const Problem& problem, Order order, std::size_t count);

/// The same by nearness, with no inverse. It gives nothing unless an end's pairs prove to be the nearest: the
/// outermost of them must be no further from the target than the next pair could be.
std::optional<Ending> by_nearby_end(Runner& runner, Verifier& verifier, const Problem& problem, Order order,
                                    std::size_t count);

/// Adds to the verifier the eigenpair near a guess.
Ending find_near(Runner& runner, Verifier& verifier, const Problem& problem, Complex guess);

/// Refuses a mass that does not fit H, or is not Hermitian positive definite.
void check_mass(const Runner& runner, const Problem& problem, const Matrix& mass);

/// H - shift M
Matrix shifted_by_mass(const Problem& pencil, Complex shift);

/// Refuses what PageRank cannot take, and gives the distribution of the jumps.
Vector checked_teleport(const Graph& graph, const Surfer& surfer, const Options& options);
Result solve_pagerank(Runner& runner, const Graph& graph, double damping, const Vector& teleport);

struct PerronPair {
  Ending ending = Ending::reached;
  /// Exactly 0 if the pattern has no cycle.
  double root = 0;
  /// Never negative.
  Vector x{};
  /// How many strong components attain the root and feed no other that does. With several, x is not unique.
  std::size_t leading_classes = 0;
  /// As in `Pair`.
  double gap = 0;
};

/// The Perron pair of a real, non-negative H: the limit of (H + I)^k 1, whatever H's strong components are.
/// Without a cycle, x is instead 1 on H's zero columns.
PerronPair perron_pair(Runner& runner, const Matrix& h);

/// Parts are solved more finely than the whole, which gathers their errors.
inline constexpr double part_tightening = 0.05;

/// Roots this close count as equal: no residual within the tolerance tells them apart.
inline double tie_margin(const Runner& runner, double root) {
  return std::min(runner.options().tolerance, 1e-6) * root;
}

/// `perron_pair` by way of the strong components.
PerronPair reducible_perron(Runner& runner, const Sparse& h);

/// The Perron pair of an irreducible non-negative matrix, with the vector at unit length.
Outcome irreducible_perron(Runner& runner, Sparse h);

/// (z I - H)^-1 1 up to a positive factor, for a z above the Perron root.
Outcome resolvent_of_ones(Runner& runner, const Sparse& h, double z);

/// Adds a Perron pair to the verifier, and resolves it.
Ending resolve_perron(Runner& runner, Verifier& verifier, const Problem& problem, const PerronPair& pair);

}  // namespace agents::detail
