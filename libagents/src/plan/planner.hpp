#pragma once

#include "methods/step.hpp"
#include "model/capabilities.hpp"
#include "plan/request.hpp"
#include "plan/transformation.hpp"

namespace agents::detail {

/// All that the planner knows before the first attempt.
struct Situation {
  Facts facts;
  const Options& options;
  Capabilities engine{};
  /// Whether the user has given Q, and whether the vertices keep theirs from an earlier graph.
  bool own_diagonal = false;
  bool keeps_diagonals = false;
  /// If positive, the relative error that each eigenvalue may have.
  double eigenvalue_tolerance = 0;

  // `survey` finds the rest, as far as the request can use them.
  Facts mass{};
  /// Whether the engine and the size allow blocks of vectors and coarse levels.
  bool blocks = false;
  /// The memory that any factors may take.
  double bytes = 0;
  /// The depth of a breadth-first search, or 0 for an expander.
  double depth = 0;
  /// Whether diag(w) H is Hermitian for some positive w.
  bool symmetrisable = false;
  /// The mean of H's row sums.
  double level = 0;
  bool rare_jumps = false;
  /// Whether the calling process has all the entries, or may gather them.
  bool is_at_hand = false;
  /// Whether an unsymmetric H has several strong components.
  bool is_reducible = false;
};

/// Completes a situation, for a request that stays orthogonal to so many vectors. Ranks call it together.
Situation survey(Situation situation, const Problem& problem, const Request& request, std::size_t locked);
bool allows_blocks(Capabilities engine, std::size_t size, std::size_t locked);
/// Whether a linear system's ladder is the planner's own, all of whose methods take blocks of right sides.
bool solves_blocks(const Options& options);

// What an attempt may do.

/// One run of a method on the engine.
struct Iteration {
  enum class Start : std::uint8_t {
    given,   ///< the request's, or else a seeded one
    latest,  ///< what the attempt before has left
  };
  Step step;
  /// As a share of the scale, or of each right side.
  double tolerance = 0;
  Complex shift{};
  Start start = Start::given;
  Sharpness sharpness{};
  /// The pairs to look for if the request has no start, and whether Arnoldi's method needs complex arithmetic
  /// on a real H.
  std::size_t pairs = 1;
  Field field = Field::real;
};

/// An algorithm that puts an answer together from those of smaller requests.
enum class Search : std::uint8_t {
  projections,
  locking,
  both_ends,
  weak_components,
  strong_components,
  block_triangular,
  condensation,
  nearest_space,
  intervals,
};

/// A direct method, in the calling process.
struct Direct {
  enum class Kind : std::uint8_t {
    dense,
    precise_dense,     ///< the same with twice the digits
    slicing,           ///< bisection by a Hermitian pencil's inertia, with twice the digits
    balanced_vectors,  ///< inverse iteration at the eigenvalues in hand
    detailed_balance,  ///< of a reversible Markov chain
    elimination,       ///< of a Markov chain's states
    aggregation,       ///< of the same
  };
  Kind kind;
  /// The most multiplications, where the size does not tell them.
  double work = 0;
};

struct Attempt {
  /// What the attempt before must have left, for this one to follow it.
  enum class When : std::uint8_t {
    unsettled,  ///< no answer, and no proof that there is none
    always,
    declined,           ///< nothing, as its method did not suit
    vanished,           ///< no answer, even with such a proof
    failed,             ///< not all the pairs, or a residual that is too large
    doubted,            ///< that, or an answer that is in doubt
    unsure,             ///< either of those, or one whose eigenvalues may be ill conditioned
    precision_limited,  ///< a failed or doubted answer, or one that more digits would sharpen
    sensitive,
    magnified,  ///< right eigenvalues, but vectors that undoing a balance may have spoilt
    unproven,   ///< a small plain residual, but an answer that is failed, doubted or imprecise all the same
  };
  enum class Keep : std::uint8_t {
    latest,
    better,  ///< it refines the answer, which stays if this is no better
    sound,   ///< it replaces the answer only if it has every pair, and a residual no worse than the tolerance
             ///< or the answer's
    left_vectors,  ///< it only tells how well the answer is conditioned
  };
  std::variant<Iteration, Request, Search, Direct> action;
  /// The action works on the transformed problem.
  Transform transform{};
  When when = When::unsettled;
  Keep keep = Keep::latest;
  /// Its place in the ladder.
  std::size_t rung = 0;
};

/// An attempt, and how the answer stood after it.
struct Trial {
  Attempt attempt;
  Ending ending = Ending::declined;
  std::uint64_t iterations = 0;
  /// Whether the attempt has changed the answer or what is known of it.
  bool took_effect = true;
  std::size_t pairs = 0;
  /// The largest weighted and plain residuals, and the last pair's weight and gap. All are shares of the
  /// scale.
  double residual = HUGE_VAL;
  double plain_residual = HUGE_VAL;
  double weight = 1;
  double gap = 0;
  /// The real parts of the eigenvalues.
  Interval values{};
  /// The last pair's Rayleigh quotient.
  Complex quotient{};
  // As in `Answer`, and the largest of its pairs'.
  Doubt doubt = Doubt::none;
  bool may_be_sensitive = false;
  bool is_precision_limited = false;
  double magnified_error = 0;
};

/// The size from which on a diagonal entry is a penalty.
double penalty_size(const Facts& facts);

/// The attempts that may serve a request, best first. docs/algorithms.md has the same tables.
std::vector<Attempt> ladder(const Situation& situation, const Request& request);

/// The next attempt, or nothing if the answer stands. It reads nothing but its arguments, and runs nothing.
std::optional<Attempt> plan(const Situation& situation, const Request& request,
                            std::span<const Trial> history);

}  // namespace agents::detail
