/// @file
/// What a solve gives back.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "agents/engine.hpp"
#include "agents/graph.hpp"
#include "agents/options.hpp"

namespace agents {

/// How a solve ended. Finding no answer is a status, and no exception.
///
/// `Options::acceptable_tolerance` may stand in for the tolerance. A linear system also counts as
/// `converged`, with a note, if only rounding is left and its residual is at most 1e-5.
enum class Status : std::uint8_t {
  converged,  ///< the residual, recomputed from the returned vectors, is within the tolerance, and nothing
              ///< speaks against the answer
  completed,  ///< exactly `Options::iterations` iterations ran
  not_converged,      ///< the iteration limit or the deadline came first, progress stopped, or a check failed
  not_an_eigenvalue,  ///< the iterate shrank to nothing with the residual still too large
  diverged,           ///< the iterate grew
  cancelled,          ///< the caller stopped it
  failed,             ///< every worker of a cluster was lost, or an Agent could not go on
};

/// The method that gave an answer.
enum class Method : std::uint8_t {
  pgda,               ///< the paper's preconditioned gradient descent
  spgda,              ///< its symmetric form, which with `krylov` is conjugate gradients
  pgda_1h,            ///< PGDA between adjacent vertices only
  spgda_1h,           ///< SPGDA likewise
  minres,             ///< Paige and Saunders's minimal residual method
  bicgstab,           ///< van der Vorst's stabilised biconjugate gradients
  lobpcg,             ///< Knyazev's locally optimal block preconditioned conjugate gradients
  inverse_iteration,  ///< repeated solves with a shifted matrix
  power,              ///< repeated products with the matrix
  elimination,        ///< state reduction, for a Markov chain too stiff to iterate on
  structure,          ///< the graph's shape settled the answer, and nothing was iterated
  lanczos,            ///< block Lanczos with thick restarts
  shift_invert,       ///< an iteration on sparse factors
  multilevel,   ///< LOBPCG, or for a linear system conjugate gradients, with the multilevel preconditioner
  arnoldi,      ///< Stewart's Krylov-Schur method, for any matrix
  dense,        ///< a dense solver, for a small matrix
  aggregation,  ///< aggregation and disaggregation, for a Markov chain too large to eliminate
  factors,      ///< sparse triangular factors, for a linear system
  chebyshev,    ///< a Chebyshev series, for a function of a matrix
};

/// What a run sent, counted as it happened. A *round* is one exchange between all neighbours. Snapshots and
/// the final check are not counted.
struct Traffic {
  std::uint64_t rounds = 0;          ///< during the iterations
  std::uint64_t messages = 0;        ///< in those rounds
  std::uint64_t reductions = 0;      ///< global sums during the iterations
  std::uint64_t setup_rounds = 0;    ///< before the iterations, as for building Q
  std::uint64_t setup_messages = 0;  ///< in those rounds
  std::size_t actors = 0;            ///< the actors, workers or ranks that took part
  std::size_t max_hops = 0;          ///< the length of the longest link used
  std::uint64_t bytes = 0;           ///< of the values in `messages`
  /// On `VertexActors`, each vertex's share of `messages`. Otherwise empty.
  std::vector<std::uint64_t> sent{};
  /// Messages of any kind between actors that the communication graph does not link.
  std::uint64_t off_graph_messages = 0;
  /// Messages sent again, under `Options::loss`.
  std::uint64_t retransmissions = 0;
};

/// The answer to a question, and an account of how it was found. Test it before use: `if (result) ...`.
struct Result {
  /// How the solve ended.
  Status status = Status::not_converged;
  /// One for each vector. Signals have none.
  std::vector<Complex> eigenvalues{};
  /// An eigenvector has unit 2-norm, and its first largest entry is real and positive, unless
  /// `Options::initial_vectors` set its sign. A distribution sums to 1 instead, and a signal keeps its own
  /// scale. After `not_converged`, `cancelled` or `failed`, the last vector, if there is one, is the latest
  /// iterate, which serves as a start.
  std::vector<Vector> vectors{};
  /// The largest |Hx - lambda x| / (s |x|) among the vectors. H's *scale* s is about its largest absolute row
  /// sum. For a linear system, it is the largest |b - Hx| / |b|.
  std::optional<double> residual{};
  /// Sentences for the user, such as why there is no answer.
  std::vector<std::string> notes{};

  Method method = Method::structure;               ///< what gave the answer
  Acceleration acceleration = Acceleration::none;  ///< of that method
  EngineKind engine = EngineKind::threads;         ///< where it ran
  std::uint64_t iterations = 0;                    ///< of all attempts together
  Traffic traffic{};                               ///< the rounds and messages
  double seconds = 0;                              ///< the whole call's, by the wall clock
  /// From a `partition` that converged: each vertex's part. Otherwise empty.
  std::vector<Index> parts{};
  /// For each pair, a true eigenvalue lies within this distance. Empty where that cannot be known.
  std::vector<std::optional<double>> eigenvalue_errors{};
  /// For each pair, the unit vector's distance from the true eigenvectors whose eigenvalues lie within that
  /// error. Empty where that cannot be known.
  std::vector<std::optional<double>> vector_errors{};

  /// One run of a method.
  struct Attempt {
    /// How it ended.
    enum class Outcome : std::uint8_t {
      reached,      ///< it met its own goal
      completed,    ///< a fixed number of iterations ran
      exhausted,    ///< the iteration limit came first
      vanished,     ///< the iterate shrank to nothing
      grew,         ///< the iterate grew
      indefinite,   ///< the matrix proved not to be semidefinite
      stalled,      ///< progress stopped
      interrupted,  ///< by the caller, the deadline or an event
      lost,         ///< no worker was left
      declined,     ///< the method did not suit the matrix, or would have been slow
    };
    Method method = Method::structure;   ///< what ran
    std::uint64_t iterations = 0;        ///< how long it ran
    Outcome outcome = Outcome::reached;  ///< how it ended
  };
  /// What ran, in order. Their iterations add up to `iterations`. Under `Options::iterations`, a method whose
  /// run was discarded lists none.
  std::vector<Attempt> attempts{};

  /// What a note is about. A program should read this, and never the words.
  enum class NoteCode : std::uint8_t {
    input,         ///< how the input was read, or what follows from its shape
    not_unique,    ///< other answers are as right as this one
    acyclic,       ///< the graph has no cycle, so its centrality means nothing
    disconnected,  ///< the graph has several components
    fewer_pairs,   ///< there are fewer pairs than were asked for
    accuracy,      ///< the answer may be less accurate than its residual suggests
    no_answer,     ///< why the status is not `converged`, or what might help
    run,           ///< how the run went, such as that it resumed or lost a worker
  };
  /// One for each note.
  std::vector<NoteCode> note_codes{};
  /// From `resistance` and `edge_resistances`, if they converged: the pairs or edges.
  std::vector<std::pair<Index, Index>> vertex_pairs{};
  /// The resistance of each of those.
  std::vector<double> resistances{};

  /// Whether the status is `converged` or `completed`.
  explicit operator bool() const { return status == Status::converged || status == Status::completed; }
  /// The first vector.
  /// @throws Error if there is none. The message quotes the notes.
  [[nodiscard]] const Vector& vector() const&;
  /// A temporary gives a copy, so that nothing dangles.
  // NOLINTNEXTLINE(readability-const-return-type): its spans are of const values, whichever gives them
  [[nodiscard]] const Vector vector() const&& { return vector(); }
  /// The first eigenvalue.
  /// @throws Error if there is none.
  [[nodiscard]] Complex eigenvalue() const;
};

/// A value's spelling on the command line and in result files.
/// @param status The value.
[[nodiscard]] std::string_view to_string(Status status);
/// Its spelling likewise.
/// @param method The value.
[[nodiscard]] std::string_view to_string(Method method);
/// Its spelling likewise.
/// @param algorithm The value.
[[nodiscard]] std::string_view to_string(Algorithm algorithm);
/// Its spelling likewise.
/// @param acceleration The value.
[[nodiscard]] std::string_view to_string(Acceleration acceleration);
/// Its spelling likewise.
/// @param preconditioner The value.
[[nodiscard]] std::string_view to_string(Preconditioner preconditioner);
/// Its spelling likewise.
/// @param kind The value.
[[nodiscard]] std::string_view to_string(EngineKind kind);
/// Its spelling likewise.
/// @param kind The value.
[[nodiscard]] std::string_view to_string(MatrixKind kind);
/// Its spelling likewise.
/// @param outcome The value.
[[nodiscard]] std::string_view to_string(Result::Attempt::Outcome outcome);
/// Its spelling likewise.
/// @param code The value.
[[nodiscard]] std::string_view to_string(Result::NoteCode code);

}  // namespace agents
