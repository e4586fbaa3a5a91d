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
};

/// Completes a situation, for a request that stays orthogonal to so many vectors. Ranks call it together.
Situation survey(Situation situation, const Problem& problem, const Request& request, std::size_t locked);
bool allows_blocks(Capabilities engine, std::size_t size, std::size_t locked);

// What an attempt may do.

/// One run of a method on the engine.
struct Iteration {
  enum class Start : std::uint8_t {
    given,    ///< the request's, or else a seeded one
    latest,   ///< what the attempt before has left
    rotated,  ///< x + i H x of that, which tells a complex pair's two vectors apart
  };
  Step step;
  /// As a share of the scale.
  double tolerance = 0;
  Complex shift{};
  Start start = Start::given;
  /// As in `Goal`.
  double resolution = 0;
  /// The pairs that Arnoldi's method looks for, and whether it needs complex arithmetic on a real H.
  std::size_t pairs = 1;
  Field field = Field::real;
};

/// An algorithm that puts an answer together from those of smaller requests.
enum class Search : std::uint8_t { projections, locking, both_ends, weak_components, strong_components };

/// Has a reference in higher precision judge the answer, if that takes no more work.
struct Examination {
  double work;
  /// The error of a vector that is sound.
  double enough;
};
/// Has that reference solve the problem itself.
struct PreciseSolve {
  double enough;
};
/// State reduction of a Markov chain.
struct Elimination {
  std::size_t work;
};

struct Attempt {
  /// What the attempt before must have left, for this one to follow it.
  enum class When : std::uint8_t {
    unsettled,  ///< no answer, and no proof that there is none
    always,
    declined,    ///< nothing, as its method did not suit
    vanished,    ///< no answer, even with such a proof
    real_stall,  ///< a real vector that stalled
    reached,
    trusted,
    untrusted,
  };
  enum class Keep : std::uint8_t {
    latest,
    better,       ///< it refines the answer, which stays if this is no better
    left_vector,  ///< it only tells how well the answer is conditioned
  };
  std::variant<Iteration, Request, Search, Examination, PreciseSolve, Elimination> action;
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
  /// Whether the attempt has changed the answer or its verdict.
  bool took_effect = true;
  std::size_t pairs = 0;
  /// The largest, and the least gap; both as shares of the scale.
  double residual = HUGE_VAL;
  double gap = 0;
  /// The real parts of the eigenvalues, and the least size as a share of the scale.
  Interval values{};
  double least_value = 0;
  /// The last pair's Rayleigh quotient.
  Complex quotient{};
  bool is_complex = false;
  Doubt doubt = Doubt::none;
  Verdict verdict = Verdict::sound;
  bool is_examined = false;
};

/// The attempts that may serve a request, best first. docs/algorithms.md has the same tables.
std::vector<Attempt> ladder(const Situation& situation, const Request& request);

/// The next attempt, or nothing if the answer stands. It reads nothing but its arguments, and runs nothing.
std::optional<Attempt> plan(const Situation& situation, const Request& request,
                            std::span<const Trial> history);

}  // namespace agents::detail
