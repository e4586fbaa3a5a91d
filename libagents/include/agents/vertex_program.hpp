/// @file
/// Your own code on each vertex, run in synchronous rounds.
#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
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
  Index from = 0;  ///< the neighbour
  /// Of the arc from the listener to `from`; 0 if there is only the opposite arc.
  double weight = 0;
  Message message{};  ///< what it sent
};

/// The other end of a link, and the weights of the arcs that there are.
struct Neighbour {
  Index vertex = 0;              ///< the neighbour
  std::optional<double> to{};    ///< the weight of the arc to it, if there is one
  std::optional<double> from{};  ///< the weight of the arc from it, if there is one
};

/// One vertex's terms of a global sum, minimum and maximum, or the totals over all vertices. A term that
/// keeps its default changes no total.
struct Aggregate {
  double sum = 0;                                             ///< is added up
  double minimum = std::numeric_limits<double>::infinity();   ///< the least counts
  double maximum = -std::numeric_limits<double>::infinity();  ///< the greatest counts
};

namespace detail {

template <class P>
concept Broadcasting = requires(const P& program) { program.send(); };

template <Broadcasting P>
auto said_by(const P& program) -> decltype(program.send());
template <class P>
  requires(!Broadcasting<P>)
auto said_by(const P& program) -> typename decltype(program.send(Neighbour()))::value_type;

}  // namespace detail

/// The type of the messages that a vertex program sends.
template <class P>
using MessageOf = std::remove_cvref_t<decltype(detail::said_by(std::declval<const P&>()))>;

/// One vertex's state. In each round it sends, and then receives what its neighbours sent, in the order of
/// their numbers. It has `Message send() const`, for all its neighbours alike, or else
/// `std::optional<Message> send(const Neighbour&) const`.
template <class P>
concept VertexProgram =
    std::is_trivially_copyable_v<MessageOf<P>> && std::default_initializable<MessageOf<P>> &&
    requires(P& program, std::span<const Heard<MessageOf<P>>> heard) { program.receive(heard); };

/// A vertex program that also joins in a global sum: it contributes a term, then learns the total.
template <class P>
concept SummingProgram = VertexProgram<P> && requires(P& program, double total) {
  { program.contribute() } -> std::convertible_to<double>;
  program.learn(total);
};

/// The same with a sum, a minimum and a maximum.
template <class P>
concept AggregatingProgram = VertexProgram<P> && requires(P& program, const Aggregate& totals) {
  { program.contribute() } -> std::same_as<Aggregate>;
  program.learn(totals);
};

/// While it votes to halt, a vertex sends nothing, and `receive` is called only with a message for it. The
/// run ends, as `converged`, once all vote so after a round.
template <class P>
concept HaltingProgram = VertexProgram<P> && requires(P& program) {
  { program.votes_to_halt() } -> std::convertible_to<bool>;
};

/// How long a vertex program runs.
struct ProgramOptions {
  /// The most rounds.
  std::uint64_t rounds = 1;
  /// The rounds between two sums, or two counts of the votes.
  std::uint64_t sum_every = 1;
  /// End, as `converged`, once a sum is at most this.
  std::optional<double> stop_below{};
  /// Ends the run as `cancelled`. The vertices may then be at different rounds.
  std::stop_token stop{};
  /// Ends it as `not_converged` at this time.
  std::optional<std::chrono::steady_clock::time_point> deadline{};
};

/// How a vertex program's run ended. The vertices' results are in their own states.
struct ProgramResult {
  /// If all rounds ran it is `completed`, or `not_converged` for a program that was to end by a sum or a
  /// vote.
  Status status = Status::completed;
  Traffic traffic{};  ///< the rounds and messages
};

namespace detail {

/// All the vertices' programs, with messages as words of 8 bytes.
class Programs {
 public:
  struct Shape {
    std::size_t size;
    /// Of a message. If it may be left out, the last word tells whether it is there.
    std::size_t words;
    bool sums;
    bool halts;
  };

  explicit Programs(Shape given) : shape(given) {}
  virtual ~Programs() = default;
  /// There is a message for each neighbour.
  virtual void send(Index vertex, std::span<const Neighbour> neighbours, std::span<double> messages) = 0;
  virtual void receive(Index vertex, std::span<const Neighbour> neighbours,
                       std::span<const double> messages) = 0;
  virtual bool is_halted(Index vertex) = 0;
  virtual Aggregate contribute(Index vertex) = 0;
  virtual void learn(Index vertex, const Aggregate& totals) = 0;

  const Shape shape;
};

template <VertexProgram P>
class ProgramsOf final : public Programs {
 public:
  explicit ProgramsOf(std::span<P> states)
      : Programs({states.size(), words, SummingProgram<P> || AggregatingProgram<P>, HaltingProgram<P>}),
        states_(states) {}

  void send(Index vertex, std::span<const Neighbour> neighbours, std::span<double> messages) override {
    const auto& program = states_[vertex];
    const auto put = [&](std::size_t k, const Message& said) {
      if constexpr (may_be_silent) messages[k * words + words - 1] = 1;
      std::memcpy(&messages[k * words], &said, sizeof said);
    };
    std::ranges::fill(messages, 0);
    if (is_halted(vertex)) return;
    if constexpr (Broadcasting<P>) {
      const Message said = program.send();
      for (std::size_t k = 0; k < neighbours.size(); ++k) put(k, said);
    } else {
      for (std::size_t k = 0; k < neighbours.size(); ++k) {
        if (const auto said = program.send(neighbours[k])) put(k, *said);
      }
    }
  }
  void receive(Index vertex, std::span<const Neighbour> neighbours,
               std::span<const double> messages) override {
    std::vector<Heard<Message>> heard;
    heard.reserve(neighbours.size());
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      if (may_be_silent && messages[k * words + words - 1] == 0) continue;
      auto& one = heard.emplace_back();
      one.from = neighbours[k].vertex;
      one.weight = neighbours[k].to.value_or(0);
      std::memcpy(reinterpret_cast<std::byte*>(&one.message), &messages[k * words], sizeof(Message));
    }
    if (!heard.empty() || !is_halted(vertex)) states_[vertex].receive(std::span<const Heard<Message>>(heard));
  }
  bool is_halted([[maybe_unused]] Index vertex) override {
    if constexpr (HaltingProgram<P>) return states_[vertex].votes_to_halt();
    return false;
  }
  Aggregate contribute([[maybe_unused]] Index vertex) override {
    if constexpr (SummingProgram<P>) return {static_cast<double>(states_[vertex].contribute())};
    if constexpr (AggregatingProgram<P>) return states_[vertex].contribute();
    return {};
  }
  void learn([[maybe_unused]] Index vertex, [[maybe_unused]] const Aggregate& totals) override {
    if constexpr (SummingProgram<P>) states_[vertex].learn(totals.sum);
    if constexpr (AggregatingProgram<P>) states_[vertex].learn(totals);
  }

 private:
  using Message = MessageOf<P>;
  static constexpr bool may_be_silent = !Broadcasting<P> || HaltingProgram<P>;
  static constexpr std::size_t words = (sizeof(Message) + 7) / 8 + (may_be_silent ? 1 : 0);
  std::span<P> states_;
};

ProgramResult run_programs(const Engine& engine, const Graph& graph, Programs& programs,
                           const ProgramOptions& options);

}  // namespace detail

/// Runs one program on each vertex, in synchronous rounds. Different vertices run on different threads, and
/// what a program throws reaches the caller. A vertex with no neighbours still takes each round, and hears
/// nothing.
/// @param engine `Threads`, `BlockActors` or vertex actors.
/// @param graph Messages cross its edges in both directions.
/// @param states `states[i]` is the program of vertex i.
/// @param options When the run ends.
/// @throws InvalidInput on another engine, if there is not one state for each vertex, if `sum_every` is 0, or
/// if `stop_below` is set for a program with no sum.
template <std::ranges::contiguous_range States>
  requires VertexProgram<std::ranges::range_value_t<States>>
ProgramResult run_program(const Engine& engine, const Graph& graph, States& states,
                          const ProgramOptions& options) {
  detail::ProgramsOf<std::ranges::range_value_t<States>> programs(states);
  return detail::run_programs(engine, graph, programs, options);
}

}  // namespace agents
