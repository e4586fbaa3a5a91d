#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "agents/types.hpp"

namespace agents {

/// What live agents keep up to date. Each is asked of the agent's own component of the graph.
enum class LiveQuestion : std::uint8_t {
  fiedler,         ///< the Laplacian's second eigenvalue, which is the algebraic connectivity, and its unit
                   ///< eigenvector
  centrality,      ///< the adjacency matrix's largest eigenvalue, and its unit eigenvector
  pagerank,        ///< with uniform jumps. It sums to 1, and the eigenvalue is 1
  inverse_filter,  ///< the x with h(L) x = the readings, where L is the Laplacian. The eigenvalue is 0
};

/// Agents hear each other only if they agree on the question, on `network`, and on the damping or the filter.
struct LiveOptions {
  /// The error that a settled value may have, from 1e-12 to 0.1. For `inverse_filter`, it is a share of the
  /// readings' root mean square over the filter's first coefficient.
  double tolerance = 1e-6;
  /// For `pagerank`: the chance of following an edge.
  double damping = 0.85;
  /// For `inverse_filter`: h's coefficients, from the constant on. The first is positive, none is negative,
  /// and there are at most nine.
  std::vector<double> filter{1, 1};
  /// Tells apart networks that share a channel.
  std::uint64_t network = 0;
  /// The longest datagram, in bytes: at least 32. Below 100, some messages are sent in pieces.
  std::size_t mtu = 100;
  /// A little more than a datagram takes to reach a neighbour.
  std::chrono::nanoseconds resend_after = std::chrono::microseconds(2500);
  /// A neighbour that is silent for so long is left out. An agent sends a heartbeat five times in that span.
  std::chrono::nanoseconds patience = std::chrono::milliseconds(1250);
};

struct LiveEstimate {
  /// This agent's entry of the vector.
  double value = 0;
  double eigenvalue = 0;
  /// Whether both are within the tolerance, for the graph as this agent last heard of it.
  bool settled = false;
};

/// One vertex of a network that changes. It knows only its name and its own edges, and with its neighbours it
/// keeps an estimate of the answer to one question. Agents may join, die and restart at any time.
///
/// It does no I/O, reads no clock and starts no thread. Hand it the bytes that arrive and the time, and
/// broadcast the bytes that it gives, over links that may lose, repeat, reorder and damage them. One thread
/// may use it at a time.
class LiveAgent {
 public:
  /// The agents' clocks need not agree. One that runs backwards counts as standing still.
  using Time = std::chrono::steady_clock::time_point;

  /// No two agents of a network may have one name.
  LiveAgent(Index name, LiveQuestion question, const LiveOptions& options = {});
  LiveAgent(LiveAgent&& other) noexcept;
  LiveAgent& operator=(LiveAgent&& other) noexcept;
  ~LiveAgent();

  /// Adds an edge, or changes its weight, which is 0 or from 1e-30 to 1e30. An edge counts while both its
  /// ends list it and hear each other, and it weighs the mean of their two weights.
  void set_edge(Index neighbour, double weight = 1);
  /// It does nothing if there is no such edge.
  void remove_edge(Index neighbour);
  /// For `inverse_filter`. The reading is 0 at first.
  void set_reading(double reading);

  /// Takes one whole datagram. False, with no effect, if it is damaged, stale or not from a neighbour.
  bool receive(std::span<const std::byte> bytes, Time now);
  /// What to broadcast now. Call it at `next_poll`.
  [[nodiscard]] std::vector<std::vector<std::byte>> poll(Time now);
  /// It may lie in the past, and any other call may bring it forward.
  [[nodiscard]] Time next_poll() const;

  /// Empty until the agent has a first one.
  [[nodiscard]] std::optional<LiveEstimate> estimate() const;
  /// How many values it has shared with its neighbours so far, each in a round of its own.
  [[nodiscard]] std::uint64_t rounds() const;

 private:
  class State;
  [[nodiscard]] State& state() const;
  std::unique_ptr<State> state_;
};

}  // namespace agents
