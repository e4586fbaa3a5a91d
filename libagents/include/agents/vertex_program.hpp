#pragma once

#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <ranges>
#include <span>
#include <stop_token>
#include <type_traits>
#include <vector>

#include "agents/engine.hpp"
#include "agents/graph.hpp"
#include "agents/result.hpp"

namespace agents {

/// What one neighbour said in a round.
template <class Message>
struct Heard {
  Index from = 0;
  /// Of the arc from the listener to `from`; 0 if there is only the opposite arc.
  double weight = 0;
  Message message{};
};

template <class P>
using MessageOf = std::remove_cvref_t<decltype(std::declval<const P&>().send())>;

/// One vertex's state. In each round it sends one message to all its neighbours, then receives theirs,
/// in the order of their numbers.
template <class P>
concept VertexProgram =
    std::is_trivially_copyable_v<MessageOf<P>> && std::default_initializable<MessageOf<P>> &&
    requires(P& program, std::span<const Heard<MessageOf<P>>> heard) { program.receive(heard); };

/// A vertex program that also joins in a global sum: it contributes a term, then learns the total.
template <class P>
concept SummingProgram = VertexProgram<P> && requires(P& program, double total) {
  { std::as_const(program).contribute() } -> std::convertible_to<double>;
  program.learn(total);
};

struct ProgramOptions {
  std::uint64_t rounds = 1;
  /// The rounds between a SummingProgram's sums.
  std::uint64_t sum_every = 1;
  /// End, as `converged`, once a sum is at most this.
  std::optional<double> stop_below{};
  /// A stopped program's vertices may be at different rounds.
  std::stop_token stop{};
  std::optional<std::chrono::steady_clock::time_point> deadline{};
};

struct ProgramResult {
  Status status = Status::completed;
  Traffic traffic{};
};

namespace detail {

/// All the vertices' programs, with messages as words of 8 bytes.
class Programs {
 public:
  Programs(std::size_t vertices, std::size_t message_words, bool has_sum)
      : size(vertices), words(message_words), sums(has_sum) {}
  virtual ~Programs() = default;
  virtual void send(Index vertex, std::span<double> message) = 0;
  virtual void receive(Index vertex, std::span<const Index> from, std::span<const double> weights,
                       std::span<const double> messages) = 0;
  virtual double contribute(Index vertex) = 0;
  virtual void learn(Index vertex, double total) = 0;

  const std::size_t size;
  const std::size_t words;
  const bool sums;
};

template <VertexProgram P>
class ProgramsOf final : public Programs {
 public:
  explicit ProgramsOf(std::span<P> states)
      : Programs(states.size(), (sizeof(Message) + 7) / 8, SummingProgram<P>), states_(states) {}

  void send(Index vertex, std::span<double> message) override {
    const Message said = std::as_const(states_[vertex]).send();
    std::memcpy(message.data(), &said, sizeof said);
  }
  void receive(Index vertex, std::span<const Index> from, std::span<const double> weights,
               std::span<const double> messages) override {
    std::vector<Heard<Message>> heard(from.size());
    for (std::size_t k = 0; k < from.size(); ++k) {
      heard[k].from = from[k];
      heard[k].weight = weights[k];
      std::memcpy(reinterpret_cast<std::byte*>(&heard[k].message), &messages[k * words], sizeof(Message));
    }
    states_[vertex].receive(std::span<const Heard<Message>>(heard));
  }
  double contribute([[maybe_unused]] Index vertex) override {
    if constexpr (SummingProgram<P>) return std::as_const(states_[vertex]).contribute();
    return 0;
  }
  void learn([[maybe_unused]] Index vertex, [[maybe_unused]] double total) override {
    if constexpr (SummingProgram<P>) states_[vertex].learn(total);
  }

 private:
  using Message = MessageOf<P>;
  std::span<P> states_;
};

ProgramResult run_programs(const Engine& engine, const Graph& graph, Programs& programs,
                           const ProgramOptions& options);

}  // namespace detail

/// Runs `states[i]` as vertex i, in synchronous rounds. Different vertices run on different threads.
/// What a program throws reaches the caller. A `Cluster` is refused: its workers do not have your code.
template <std::ranges::contiguous_range States>
  requires VertexProgram<std::ranges::range_value_t<States>>
ProgramResult run_program(const Engine& engine, const Graph& graph, States& states,
                          const ProgramOptions& options) {
  detail::ProgramsOf<std::ranges::range_value_t<States>> programs(states);
  return detail::run_programs(engine, graph, programs, options);
}

}  // namespace agents
