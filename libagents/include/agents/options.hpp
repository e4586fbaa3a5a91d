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

enum class Algorithm : std::uint8_t {
  automatic,  ///< the fastest safe method
  pgda,       ///< any matrix, any eigenvalue
  spgda,      ///< a Hermitian matrix, at its smallest or largest eigenvalue
  pgda_1h,    ///< PGDA on a filter, between adjacent vertices only
  spgda_1h,   ///< SPGDA likewise
};

enum class Acceleration : std::uint8_t {
  automatic,  ///< `none` with a named algorithm; otherwise `krylov`, or `local` under `iterations`
  none,       ///< exactly the paper's steps
  local,      ///< a three-term recurrence that needs no global sum
  krylov,     ///< conjugate gradients, with global sums in every step
};

enum class Preconditioner : std::uint8_t {
  automatic,  ///< `paper` with a named algorithm; otherwise what suits the method
  paper,
  schur,  ///< one constant, the largest of PGDA's values
  tight,  ///< for PGDA, never above the paper's and much lower next to a hub; for SPGDA, the paper's
};

/// A report on the iterate after so many iterations. Where its residual takes time to add up, as on vertex
/// actors, the run may be further on by then.
struct Progress {
  std::uint64_t iteration = 0;
  /// The method's own estimate. Absent if it has not measured this iterate, which takes a global sum.
  std::optional<double> residual{};
};

/// Every vertex's value after the same number of iterations, not normalised. Valid during the call only.
struct Iterate {
  std::uint64_t iteration;
  const Vector& vector;
  /// Only where the method does not measure each iterate itself: in the paper's steps, and under
  /// `Options::iterations`. It is taken from this snapshot, and costs no message.
  std::optional<double> residual{};
  /// Only on vertex actors: each one's entry of the diagonal preconditioner Q, if the method has one.
  std::span<const double> q{};
  /// In a run with events: how many have happened.
  std::size_t events = 0;
};

/// One message on the simulated network, whose clock counts rounds: a sound link takes one.
struct Transmission {
  enum class Kind : std::uint8_t {
    setup,
    iteration,
    sum,    ///< of a global sum or its tree's election, unless it rode on an iteration's message
    check,  ///< of the error estimate, after the last iteration
    resend,
    acknowledgement,
  };

  Kind kind = Kind::iteration;
  Index from = 0;
  Index to = 0;
  std::uint64_t round = 0;
  /// Empty if it is lost.
  std::optional<std::uint64_t> arrival{};
};

struct Options {
  Algorithm algorithm = Algorithm::automatic;
  Acceleration acceleration = Acceleration::automatic;
  Preconditioner preconditioner = Preconditioner::automatic;
  /// A diagonal Q of your own, for a named algorithm. Each value must be at least the paper's.
  std::vector<double> own_preconditioner{};
  /// The paper's c, the least value of Q. The default is 1e-8 of the matrix's scale.
  std::optional<double> floor{};

  /// Run exactly so many iterations, and never test for convergence.
  std::optional<std::uint64_t> iterations{};
  double tolerance = 1e-10;
  /// For each vector sought.
  std::uint64_t max_iterations = 200'000;
  /// The most vectors to return. The default is 1, or 100 for `stationary`.
  std::optional<std::size_t> count{};

  /// The start. If empty, x(i) is uniform on [0, 1] and depends only on `seed` and i.
  Vector initial{};
  std::uint64_t seed = 1;

  std::stop_token stop{};
  std::optional<std::chrono::steady_clock::time_point> deadline{};
  /// Callbacks run one at a time, on any of the engine's threads. What they throw reaches the caller.
  std::function<void(const Progress&)> progress{};
  std::function<void(const Iterate&)> observer{};
  /// The iterations between snapshots, which feed the observer, a stopped run's result and the checkpoint.
  std::uint64_t snapshot_interval = 32;

  /// A file that keeps the run's state. The same call resumes from it.
  std::filesystem::path checkpoint{};
  std::chrono::milliseconds checkpoint_interval{2000};

  /// On vertex actors only, these three put the run on a simulated network. Each message is lost with this
  /// chance, of at most 0.99, or is late by up to so many rounds. Both are drawn from `seed`, and change no
  /// bit of the answer.
  double loss = 0;
  std::uint32_t delay = 0;
  /// Hears every message, in the order of the rounds.
  std::function<void(const Transmission&)> trace{};

  /// A looser tolerance, which will do for `converged` where the solve cannot reach `tolerance`.
  std::optional<double> acceptable_tolerance{};

  /// A warm start, in place of `initial`: the vectors of an earlier answer, for a matrix that has changed a
  /// little since. Each vector of the new answer takes the sign, or the phase, of the one that it is most
  /// like. They are only a hint, so the wrong vectors cost time and no accuracy. It is for `eigenvector`,
  /// `fiedler` and `embed`.
  std::vector<Vector> initial_vectors{};
};

}  // namespace agents
