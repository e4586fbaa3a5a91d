/// @file
/// The options of a solve, and what its callbacks are told.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <stop_token>
#include <vector>

#include "agents/vector.hpp"

namespace agents {

/// Which method runs. PGDA is the *preconditioned gradient descent algorithm* of Emirov, Cheng, Sun and Qu
/// (arXiv 2011.11223), and SPGDA its symmetric form. A named algorithm takes exactly the paper's steps.
enum class Algorithm : std::uint8_t {
  automatic,  ///< the fastest safe method
  pgda,       ///< any matrix, any eigenvalue
  spgda,      ///< a Hermitian matrix, at its smallest or largest eigenvalue
  pgda_1h,    ///< PGDA on a filter, between adjacent vertices only
  spgda_1h,   ///< SPGDA likewise
};

/// How the steps of PGDA or SPGDA are combined. Each choice has the same limit.
enum class Acceleration : std::uint8_t {
  automatic,  ///< `none` with a named algorithm; otherwise `krylov`, or `local` under `iterations`
  none,       ///< exactly the paper's steps
  local,      ///< a three-term recurrence that needs no global sum
  krylov,     ///< conjugate gradients, with global sums in every step
};

/// The diagonal matrix Q by which PGDA and SPGDA divide their steps.
enum class Preconditioner : std::uint8_t {
  automatic,  ///< `paper` with a named algorithm; otherwise what suits the method
  paper,      ///< the paper's, which each vertex builds from its neighbourhood
  schur,      ///< one constant, the largest of PGDA's values
  tight,      ///< for PGDA, never above the paper's and much lower next to a hub; for SPGDA, the paper's
};

/// A report on the iterate after so many iterations. Where its residual takes time to add up, as on vertex
/// actors, the run may be further on by then.
struct Progress {
  std::uint64_t iteration = 0;  ///< the iterations behind this iterate
  /// The method's own estimate. Absent if it has not measured this iterate, which takes a global sum.
  std::optional<double> residual{};
};

/// Every vertex's value after the same number of iterations, not normalised. Valid during the call only.
struct Iterate {
  std::uint64_t iteration;  ///< the iterations behind it
  const Vector& vector;     ///< the values
  /// Only where the method does not measure each iterate itself: in the paper's steps, and under
  /// `Options::iterations`. It is taken from this snapshot, and costs no message.
  std::optional<double> residual{};
  /// Only on vertex actors: each one's entry of the diagonal preconditioner Q, if the method has one.
  std::span<const double> q{};
  /// In a run with events: how many have happened.
  std::size_t events = 0;
};

/// One message on the simulated network, as `Options::trace` hears it. The network's clock counts rounds, and
/// a link without faults takes one.
struct Transmission {
  /// What the message is for.
  enum class Kind : std::uint8_t {
    setup,            ///< of building Q
    iteration,        ///< a value for a product with the matrix
    sum,              ///< of a global sum or its tree's election, unless it rode on an iteration's message
    check,            ///< of the error estimate, after the last iteration
    resend,           ///< a repeat of a message that was not acknowledged
    acknowledgement,  ///< the receipt for another message
  };

  Kind kind = Kind::iteration;  ///< what it is for
  Index from = 0;               ///< the sender
  Index to = 0;                 ///< the receiver
  std::uint64_t round = 0;      ///< when it is sent
  /// When it arrives. Empty if it is lost.
  std::optional<std::uint64_t> arrival{};
};

/// How a solve runs. The defaults suit most problems. Later releases may add fields at the end, so name the
/// ones that you set: `{.tolerance = 1e-6, .count = 3}`.
///
/// A solve throws InvalidInput for a value outside its range, and for an option that its question or its
/// engine cannot honour.
struct Options {
  /// The method. Only `eigenvector` at a known eigenvalue, `track_eigenvector` and `linsolve` take a named
  /// one.
  Algorithm algorithm = Algorithm::automatic;
  /// How the method's steps are combined.
  Acceleration acceleration = Acceleration::automatic;
  /// Which Q it uses.
  Preconditioner preconditioner = Preconditioner::automatic;
  /// A diagonal Q of your own, for a named algorithm. Each value must be at least the paper's.
  std::vector<double> own_preconditioner{};
  /// The paper's c, the least value of Q. The default is 1e-8 of the matrix's scale.
  std::optional<double> floor{};

  /// Run exactly so many iterations, and never test for convergence.
  std::optional<std::uint64_t> iterations{};
  /// The residual to reach, relative to the rows that the vector lives on. It must be positive.
  double tolerance = 1e-10;
  /// The limit for each vector sought. Reaching it gives the status `not_converged`.
  std::uint64_t max_iterations = 200'000;
  /// The most vectors to return. The default is 1, or 100 for `stationary`.
  std::optional<std::size_t> count{};

  /// The start. If empty, x(i) is uniform on [0, 1] and depends only on `seed` and i, unless the question has
  /// a start of its own.
  Vector initial{};
  /// Seeds every random choice, so the same call gives the same answer.
  std::uint64_t seed = 1;

  /// Ends the solve as `cancelled`, with its latest iterate.
  std::stop_token stop{};
  /// Ends it as `not_converged` at this time.
  std::optional<std::chrono::steady_clock::time_point> deadline{};
  /// Hears how the iterations go. All callbacks run one at a time, on any of the engine's threads, and what
  /// they throw reaches the caller.
  std::function<void(const Progress&)> progress{};
  /// Sees the whole iterate at each snapshot.
  std::function<void(const Iterate&)> observer{};
  /// The iterations between two *snapshots*, at least 1. A snapshot is a copy of every vertex's value after
  /// the same iteration. Snapshots feed the observer, a stopped run's result and the checkpoint.
  std::uint64_t snapshot_interval = 32;

  /// A file that keeps the run's state. The same call resumes from it.
  std::filesystem::path checkpoint{};
  /// How often that file is written.
  std::chrono::milliseconds checkpoint_interval{2000};

  /// The chance that a message is lost, from 0 to 0.99. It needs vertex actors. Like `delay` and `trace`, it
  /// puts them on a simulated network, whose faults are drawn from `seed` and change no bit of the answer.
  double loss = 0;
  /// Each message is late by up to so many rounds, of at most a million.
  std::uint32_t delay = 0;
  /// Hears every message, in the order of the rounds.
  std::function<void(const Transmission&)> trace{};

  /// A looser tolerance, which will do for `converged` where the solve cannot reach `tolerance`.
  std::optional<double> acceptable_tolerance{};

  /// A warm start, in place of `initial`: the vectors of an earlier answer, for a matrix that has changed a
  /// little since. Each vector of the new answer takes the sign, or the phase, of the one that it is most
  /// like. They are only a hint, so the wrong vectors cost time and no accuracy. It is for `eigenvector`,
  /// `fiedler` and `embed`. `linsolve` takes them as one start for each right side.
  std::vector<Vector> initial_vectors{};
};

}  // namespace agents
