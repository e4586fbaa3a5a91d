/// @file
/// One vertex of a real network, which solves a fixed problem together with its neighbours.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "agents/filter.hpp"
#include "agents/result.hpp"

namespace agents {

/// What vertex i knows of a matrix H: its own row and its own column. Its neighbours are those that it lists,
/// and each of them must list it too.
struct LocalEntries {
  /// The two entries that join vertex i to one neighbour.
  struct Coupling {
    Index neighbour = 0;  ///< its name
    /// H(i, neighbour)
    Complex in_row{};
    /// H(neighbour, i)
    Complex in_column{};
  };

  Complex diagonal{};                 ///< H(i, i)
  std::vector<Coupling> couplings{};  ///< one for each neighbour
};

/// How an `Agent` runs. All agents of a network must agree on the fields from `algorithm` to `run`, on
/// `is_local`, and in a local run on `is_largest`.
struct AgentOptions {
  /// `automatic` is PGDA, or PGDA-1h for a filter, with `krylov` unless the iterations are fixed.
  Algorithm algorithm = Algorithm::automatic;
  Acceleration acceleration = Acceleration::automatic;        ///< as in `Options`
  Preconditioner preconditioner = Preconditioner::automatic;  ///< as in `Options`
  std::optional<double> floor{};                              ///< as in `Options`
  std::optional<std::uint64_t> iterations{};                  ///< as in `Options`
  double tolerance = 1e-10;                                   ///< as in `Options`
  std::uint64_t max_iterations = 200'000;                     ///< as in `Options`
  std::uint64_t seed = 1;                                     ///< as in `Options`

  /// Tells this run's bytes from those of any other that may reach the agent. Never reuse one on the same
  /// links.
  std::uint64_t run = 0;
  /// This vertex's start. The default is that of `Options`, with the name as the vertex's number.
  std::optional<Complex> initial{};
  /// Somewhat more than a message takes to a neighbour and back.
  std::chrono::nanoseconds resend_after = std::chrono::milliseconds(50);
  /// A neighbour that is silent for so long fails the run. It is above `resend_after`, and at most a year.
  std::chrono::nanoseconds patience = std::chrono::seconds(30);

  /// Takes no global step at all, so an agent's time does not depend on the network's size. It needs
  /// `iterations`, and allows neither `krylov` nor `schur`. Nothing is then checked, and the result is the
  /// last iterate as it is, with no residual. All agents must agree on it.
  bool is_local = false;
  /// For a local run of SPGDA on a filter: whether the eigenvalue is the largest, and not the smallest. With
  /// a matrix, the diagonal tells.
  bool is_largest = false;
};

/// How an agent's run ended. Apart from the value and the resends, it is the same at every agent of a run
/// that has not `failed`.
struct AgentResult {
  /// `failed` if a neighbour disagreed, restarted or fell silent, or if the problem did not suit the
  /// algorithm.
  Status status = Status::failed;
  /// This vertex's entry of the unit eigenvector, whose first largest entry is real and positive. Where there
  /// is no such vector, it is the agent's last value.
  Complex value{};
  /// Of the whole vector, as in `Result`. Empty if there is no vector.
  std::optional<double> residual{};
  std::uint64_t iterations = 0;       ///< how many ran
  std::uint64_t retransmissions = 0;  ///< the messages that this agent sent again
  /// Why there is no answer. Empty if the status is `converged` or `completed`.
  std::string note{};
};

/// Bytes that an agent wants sent.
struct Datagram {
  Index to = 0;                    ///< the neighbour's name
  std::vector<std::byte> bytes{};  ///< for that neighbour's `receive`
};

namespace detail {
class LoneVertex;
}

/// One vertex by itself, which finds its entry of an eigenvector together with its neighbours.
///
/// It does no I/O, reads no clock and starts no thread. Hand it the bytes that arrive and the time, and send
/// the bytes that it gives, over links that may lose, repeat and reorder them. One thread may use it at a
/// time.
class Agent {
 public:
  /// Only differences matter, so the agents' clocks need not agree.
  using Time = std::chrono::steady_clock::time_point;

  /// An agent with no neighbours solves its own 1 by 1 problem.
  /// @param name No two agents of a network may have the same.
  /// @param matrix This vertex's row and column.
  /// @param eigenvalue The known eigenvalue.
  /// @param options How it runs.
  /// @throws InvalidInput if it lists itself or a neighbour twice, a value is not finite, or an option is
  ///   outside its range.
  Agent(Index name, const LocalEntries& matrix, Complex eigenvalue, const AgentOptions& options = {});
  /// For a filter, by the one-hop algorithms.
  /// @param name,eigenvalue,options As for a matrix.
  /// @param shifts This vertex's row and column of each shift. The shifts must commute, which an agent cannot
  ///   check.
  /// @param terms The polynomial, which is the same at all agents.
  /// @throws InvalidInput as for a matrix, if the terms do not fit the shifts, or if the algorithm is not a
  ///   one-hop variant.
  Agent(Index name, const std::vector<LocalEntries>& shifts, const std::vector<Term>& terms,
        Complex eigenvalue, const AgentOptions& options = {});
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  Agent(Agent&& other) noexcept;
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  Agent& operator=(Agent&& other) noexcept;
  ~Agent();

  /// Takes one datagram.
  /// @param bytes The whole datagram, as it arrived.
  /// @param now The present time.
  /// @return False, with no effect on the answer, if it is damaged or not meant for this agent.
  bool receive(std::span<const std::byte> bytes, Time now);
  /// What to send now, which may be nothing. Call it at first, after `receive`, and at `next_poll`.
  /// @param now The present time.
  [[nodiscard]] std::vector<Datagram> poll(Time now);
  /// When `poll` must next be called. Empty once the agent has its result, and its neighbours no longer need
  /// it.
  [[nodiscard]] std::optional<Time> next_poll() const;
  /// This vertex's entry of the latest iterate, which is not normalised. At the end, it is the result's.
  [[nodiscard]] Complex value() const;
  /// Empty until the run has ended.
  [[nodiscard]] const std::optional<AgentResult>& result() const&;
  /// A temporary gives a copy, so that nothing dangles.
  [[nodiscard]] std::optional<AgentResult> result() const&& { return result(); }

 private:
  [[nodiscard]] detail::LoneVertex& vertex() const;
  std::unique_ptr<detail::LoneVertex> vertex_;
};

}  // namespace agents
