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

/// What vertex i knows of a matrix H. Its neighbours are those it lists, and each of them must list it too.
struct LocalEntries {
  struct Coupling {
    Index neighbour = 0;
    /// H(i, neighbour)
    Complex in_row{};
    /// H(neighbour, i)
    Complex in_column{};
  };

  Complex diagonal{};
  std::vector<Coupling> couplings{};
};

/// The first eight are as in `Options`. All agents must agree on those and on `run`.
struct AgentOptions {
  /// `automatic` is PGDA, or PGDA-1h for a filter, with `krylov` unless the iterations are fixed.
  Algorithm algorithm = Algorithm::automatic;
  Acceleration acceleration = Acceleration::automatic;
  Preconditioner preconditioner = Preconditioner::automatic;
  std::optional<double> floor{};
  std::optional<std::uint64_t> iterations{};
  double tolerance = 1e-10;
  std::uint64_t max_iterations = 200'000;
  std::uint64_t seed = 1;

  /// Tells this run's bytes from those of any other that may reach the agent. Never reuse one on the same
  /// links.
  std::uint64_t run = 0;
  /// This vertex's start. The default is that of `Options`, with the name as the vertex's number.
  std::optional<Complex> initial{};
  /// Somewhat more than a message takes to a neighbour and back.
  std::chrono::nanoseconds resend_after = std::chrono::milliseconds(50);
  /// A neighbour that is silent for so long fails the run.
  std::chrono::nanoseconds patience = std::chrono::seconds(30);

  /// Takes no global step at all, so an agent's time does not depend on the network's size. It needs
  /// `iterations`, and allows neither `krylov` nor `schur`. Nothing is then checked, and the result is the
  /// last iterate as it is, with no residual. All agents must agree on it.
  bool is_local = false;
  /// For a local run of SPGDA on a filter: whether the eigenvalue is the largest, and not the smallest. With
  /// a matrix, the diagonal tells.
  bool is_largest = false;
};

/// But for the value and the resends, it is the same at every agent of a run that has not `failed`.
struct AgentResult {
  Status status = Status::failed;
  /// This vertex's entry of the unit eigenvector, whose first largest entry is real and positive. Where there
  /// is no such vector, it is the agent's last value.
  Complex value{};
  /// Of the whole vector, as in `Result`. Empty if there is no vector.
  std::optional<double> residual{};
  std::uint64_t iterations = 0;
  std::uint64_t retransmissions = 0;
  /// Why there is no answer. Empty if the status is `converged` or `completed`.
  std::string note{};
};

struct Datagram {
  Index to = 0;
  std::vector<std::byte> bytes{};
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
  using Time = std::chrono::steady_clock::time_point;

  /// No two agents of a network may have one name.
  Agent(Index name, const LocalEntries& matrix, Complex eigenvalue, const AgentOptions& options = {});
  /// For a filter, by the one-hop algorithms. The shifts must commute, which an agent does not check.
  Agent(Index name, const std::vector<LocalEntries>& shifts, const std::vector<Term>& terms,
        Complex eigenvalue, const AgentOptions& options = {});
  Agent(Agent&& other) noexcept;
  Agent& operator=(Agent&& other) noexcept;
  ~Agent();

  /// Takes one whole datagram. False, with no effect on the answer, if it is damaged or not meant for this
  /// agent.
  bool receive(std::span<const std::byte> bytes, Time now);
  /// What to send now. Call it at first, after `receive`, and at `next_poll`.
  [[nodiscard]] std::vector<Datagram> poll(Time now);
  /// Empty once the agent has its result, and its neighbours no longer need it.
  [[nodiscard]] std::optional<Time> next_poll() const;
  /// This vertex's entry of the latest iterate, which is not normalised. At the end, it is the result's.
  [[nodiscard]] Complex value() const;
  [[nodiscard]] const std::optional<AgentResult>& result() const&;
  [[nodiscard]] std::optional<AgentResult> result() const&& { return result(); }

 private:
  [[nodiscard]] detail::LoneVertex& vertex() const;
  std::unique_ptr<detail::LoneVertex> vertex_;
};

}  // namespace agents
