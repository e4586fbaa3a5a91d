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

enum class Status : std::uint8_t {
  converged,  ///< the residual, recomputed from the returned vectors, is within the tolerance, and nothing
              ///< speaks against the answer
  completed,  ///< exactly `Options::iterations` iterations ran
  not_converged,      ///< the iteration limit or the deadline came first, progress stopped, or a check failed
  not_an_eigenvalue,  ///< the iterate shrank to nothing with the residual still too large
  diverged,           ///< the iterate grew
  cancelled,
  failed,  ///< every worker of a cluster was lost, or an Agent could not go on
};

/// What gave the answer.
enum class Method : std::uint8_t {
  pgda,
  spgda,
  pgda_1h,
  spgda_1h,
  minres,
  bicgstab,
  lobpcg,
  inverse_iteration,
  power,
  elimination,  ///< state reduction, for a Markov chain too stiff to iterate on
  structure,    ///< the graph's shape settled the answer, and nothing was iterated
  lanczos,
  shift_invert,  ///< an iteration on sparse factors
  multilevel,    ///< LOBPCG, or for a linear system conjugate gradients, with the multilevel preconditioner
  arnoldi,
  dense,        ///< a dense solver, for a small matrix
  aggregation,  ///< aggregation and disaggregation, for a Markov chain too large to eliminate
  factors,      ///< sparse triangular factors, for a linear system
  chebyshev,    ///< a Chebyshev series, for a function of a matrix
};

/// Counted as it happened. Snapshots and the final check are not counted.
struct Traffic {
  std::uint64_t rounds = 0;
  std::uint64_t messages = 0;
  std::uint64_t reductions = 0;  ///< global sums during the iterations
  std::uint64_t setup_rounds = 0;
  std::uint64_t setup_messages = 0;
  std::size_t actors = 0;
  std::size_t max_hops = 0;  ///< the longest link used
  std::uint64_t bytes = 0;   ///< of the values in `messages`
  /// On `VertexActors`, each vertex's share of `messages`. Otherwise empty.
  std::vector<std::uint64_t> sent{};
  /// Messages of any kind between actors that the communication graph does not link.
  std::uint64_t off_graph_messages = 0;
  /// Messages sent again, under `Options::loss`.
  std::uint64_t retransmissions = 0;
};

struct Result {
  Status status = Status::not_converged;
  /// One for each vector.
  std::vector<Complex> eigenvalues{};
  /// Each has unit 2-norm, with its first largest entry real and positive; a distribution sums to 1 instead.
  /// After `not_converged`, `cancelled` or `failed`, the last is the latest iterate: a warm start.
  std::vector<Vector> vectors{};
  /// The largest |Hx - lambda x| / (s |x|) among the vectors, where s is H's scale.
  std::optional<double> residual{};
  /// Sentences for the user.
  std::vector<std::string> notes{};

  Method method = Method::structure;
  Acceleration acceleration = Acceleration::none;
  EngineKind engine = EngineKind::threads;
  std::uint64_t iterations = 0;
  Traffic traffic{};
  double seconds = 0;
  /// From a `partition` that converged: each vertex's part. Otherwise empty.
  std::vector<Index> parts{};
  /// For each pair, how far it may be from the truth; empty where nothing can be said. A vector's error is
  /// its distance, at unit length, from the true eigenvectors whose eigenvalues lie within the eigenvalue's
  /// error.
  std::vector<std::optional<double>> eigenvalue_errors{};
  std::vector<std::optional<double>> vector_errors{};

  /// One run of a method.
  struct Attempt {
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
    Method method = Method::structure;
    std::uint64_t iterations = 0;
    Outcome outcome = Outcome::reached;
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
  /// From `resistance` and `edge_resistances`, if they converged: the pairs or edges, and a value for each.
  std::vector<std::pair<Index, Index>> vertex_pairs{};
  std::vector<double> resistances{};

  /// Whether the status is `converged` or `completed`.
  explicit operator bool() const { return status == Status::converged || status == Status::completed; }
  /// The first vector and its eigenvalue. They throw Error, quoting the notes, if there is none.
  [[nodiscard]] const Vector& vector() const&;
  // NOLINTNEXTLINE(readability-const-return-type): its spans are of const values, whichever gives them
  [[nodiscard]] const Vector vector() const&& { return vector(); }
  [[nodiscard]] Complex eigenvalue() const;
};

/// The spellings of the command line and of result files.
[[nodiscard]] std::string_view to_string(Status status);
[[nodiscard]] std::string_view to_string(Method method);
[[nodiscard]] std::string_view to_string(Algorithm algorithm);
[[nodiscard]] std::string_view to_string(Acceleration acceleration);
[[nodiscard]] std::string_view to_string(Preconditioner preconditioner);
[[nodiscard]] std::string_view to_string(EngineKind kind);
[[nodiscard]] std::string_view to_string(MatrixKind kind);
[[nodiscard]] std::string_view to_string(Result::Attempt::Outcome outcome);
[[nodiscard]] std::string_view to_string(Result::NoteCode code);

}  // namespace agents
