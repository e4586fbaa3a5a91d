/// @file
/// Agents that keep an answer up to date while their network changes.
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

/// How a `LiveAgent` runs. Agents hear each other only if they agree on the question, on `network`, and on
/// the damping or the filter.
struct LiveOptions {
  /// The error that a settled value may have, from 1e-12 to 0.1. For `inverse_filter`, it is a share of the
  /// readings' root mean square over the filter's first coefficient.
  double tolerance = 1e-6;
  /// For `pagerank`: the chance of following an edge.
  double damping = 0.85;
  /// For `inverse_filter`: h's coefficients, from the constant on. There are at most nine, each 0 or from
  /// 1e-30 to 1e30, and the first is not 0.
  std::vector<double> filter{1, 1};
  /// Tells apart networks that share a channel.
  std::uint64_t network = 0;
  /// The longest datagram, in bytes: at least 32. No message needs more than 100, and below that some are
  /// sent in pieces.
  std::size_t mtu = 100;
  /// A little more than a datagram takes to reach a neighbour.
  std::chrono::nanoseconds resend_after = std::chrono::microseconds(2500);
  /// A neighbour that is silent for so long is left out. It must be at least 20 times `resend_after`, and at
  /// most a year. An agent sends a heartbeat five times in that span.
  std::chrono::nanoseconds patience = std::chrono::milliseconds(1250);
};

/// What an agent believes now.
struct LiveEstimate {
  /// This agent's entry of the vector.
  double value = 0;
  /// The eigenvalue that `LiveQuestion` names.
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

  /// An agent begins with no edges. While it has none, it answers for a graph of one vertex.
  /// @param name No two agents of a network may have the same. One that restarts takes its old name.
  /// @param question What it keeps up to date.
  /// @param options How it runs.
  /// @throws InvalidInput if an option is outside its range.
  LiveAgent(Index name, LiveQuestion question, const LiveOptions& options = {});
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  LiveAgent(LiveAgent&& other) noexcept;
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  LiveAgent& operator=(LiveAgent&& other) noexcept;
  ~LiveAgent();

  /// Adds an edge, or changes its weight. An edge counts while both its ends list it and hear each other, and
  /// it weighs the mean of their two weights.
  /// @param neighbour The other end's name.
  /// @param weight 0, or from 1e-30 to 1e30.
  /// @throws InvalidInput for any other weight, or for the agent's own name.
  void set_edge(Index neighbour, double weight = 1);
  /// Removes an edge. It does nothing if there is no such edge.
  /// @param neighbour The other end's name.
  void remove_edge(Index neighbour);
  /// Sets this agent's entry of the signal, for `inverse_filter`. It is 0 at first.
  /// @param reading At most 1e100 in size.
  /// @throws InvalidInput for any other value, or for another question.
  void set_reading(double reading);

  /// Takes one datagram.
  /// @param bytes The whole datagram, as it arrived.
  /// @param now The present time.
  /// @return False, with no effect on the estimate, if it is damaged, stale or not from a neighbour.
  bool receive(std::span<const std::byte> bytes, Time now);
  /// The datagrams to broadcast now, which may be none. Call it at `next_poll`.
  /// @param now The present time.
  [[nodiscard]] std::vector<std::vector<std::byte>> poll(Time now);
  /// When `poll` must next be called. It may lie in the past, and any other call may bring it forward.
  [[nodiscard]] Time next_poll() const;

  /// The present estimate. Empty until the agent has a first one.
  [[nodiscard]] std::optional<LiveEstimate> estimate() const;
  /// How many values it has shared with its neighbours so far, each in a round of its own.
  [[nodiscard]] std::uint64_t rounds() const;

 private:
  class State;
  [[nodiscard]] State& state() const;
  std::unique_ptr<State> state_;
};

}  // namespace agents
