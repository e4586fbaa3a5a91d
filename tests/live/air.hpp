#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <queue>
#include <random>
#include <set>
#include <stdexcept>
#include <utility>

#include "agents/live.hpp"

// A simulated radio network of live agents. Like them, it needs only the standard library.
namespace agents::testing {

/// Symmetric weights, with both ways of each edge.
using Topology = std::map<Index, std::map<Index, double>>;

class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}
  double uniform() { return std::ldexp(static_cast<double>(engine_() >> 11U), -53); }
  Index below(std::size_t bound) { return static_cast<Index>(engine_() % bound); }

 private:
  std::mt19937_64 engine_;
};

/// Points in the unit square, of which the nearest pairs are linked until they have that mean degree. Further
/// pairs are linked only where that joins two components.
inline Topology scattered_radios(Index size, double degree, std::uint64_t seed) {
  Dice dice(seed);
  std::vector<std::pair<double, double>> places(size);
  for (auto& [x, y] : places) std::tie(x, y) = std::tuple{dice.uniform(), dice.uniform()};
  std::vector<std::tuple<double, Index, Index>> pairs;
  for (Index u = 0; u < size; ++u) {
    for (Index v = 0; v < u; ++v)
      pairs.emplace_back(std::hypot(places[u].first - places[v].first, places[u].second - places[v].second),
                         u, v);
  }
  std::ranges::sort(pairs);
  Topology graph;
  std::vector<Index> part(size);
  for (Index v = 0; v < size; ++v) graph[part[v] = v];
  for (double ends = 0; const auto& [distance, u, v] : pairs) {
    if (ends >= degree * size && part[u] == part[v]) continue;
    graph[u][v] = graph[v][u] = 1;
    ends += 2;
    std::ranges::replace(part, Index{part[u]}, Index{part[v]});
  }
  return graph;
}

class Air {
 public:
  using Bytes = std::vector<std::byte>;

  Air(Topology topology, LiveQuestion asked, const LiveOptions& given = {}, std::uint64_t seed = 1)
      : graph(std::move(topology)), question(asked), options(given), dice(seed) {
    for (const auto& [name, edges] : graph) start(name);
  }

  /// With no memory. Its clock has an offset of its own.
  void start(Index name) {
    kill(name);
    auto& radio =
        radios_.emplace(name, Radio{LiveAgent(name, question, options), 1000 * dice.uniform() - now})
            .first->second;
    for (const auto& [other, weight] : graph[name]) radio.agent.set_edge(other, weight);
    if (question == LiveQuestion::inverse_filter) radio.agent.set_reading(readings[name]);
    wake(name);
  }
  /// Its neighbours are not told.
  void kill(Index name) { radios_.erase(name); }
  /// Both ends are told. A weight of 0 removes the edge.
  void set_edge(Index u, Index v, double weight) {
    for (const auto& [from, to] : {std::pair(u, v), std::pair(v, u)}) {
      weight > 0 ? void(graph[from][to] = weight) : void(graph[from].erase(to));
      if (is_alive(from)) weight > 0 ? agent(from).set_edge(to, weight) : agent(from).remove_edge(to);
    }
  }
  void set_reading(Index name, double reading) {
    readings[name] = reading;
    if (is_alive(name)) agent(name).set_reading(reading);
  }

  [[nodiscard]] bool is_alive(Index name) const { return radios_.contains(name); }
  /// It is polled afterwards, in case it has been changed.
  LiveAgent& agent(Index name) {
    touched_.insert(name);
    return radios_.at(name).agent;
  }
  bool offer(Index name, std::span<const std::byte> datagram) {
    return radios_.at(name).agent.receive(datagram, clock_of(name));
  }
  [[nodiscard]] std::optional<LiveEstimate> estimate(Index name) const {
    return radios_.at(name).agent.estimate();
  }
  [[nodiscard]] LiveAgent::Time clock_of(Index name) const {
    return LiveAgent::Time(std::chrono::nanoseconds(std::llround(1e9 * (now + radios_.at(name).offset))));
  }
  /// The edges between living agents that hear each other.
  [[nodiscard]] Topology living() const {
    Topology alive;
    for (const auto& [name, radio] : radios_) {
      auto& edges = alive[name];
      for (const auto& [other, weight] : graph.at(name)) {
        if (is_alive(other) && !deaf.contains({name, other}) && !deaf.contains({other, name}))
          edges[other] = weight;
      }
    }
    return alive;
  }
  [[nodiscard]] bool has_settled() const {
    return std::ranges::all_of(radios_, [](const auto& each) {
      return each.second.agent.estimate().value_or(LiveEstimate()).settled;
    });
  }
  [[nodiscard]] std::uint64_t rounds() const {
    std::uint64_t total = 0;
    for (const auto& [name, radio] : radios_) total += radio.agent.rounds();
    return total;
  }

  void run_for(double seconds) {
    for (const auto name : std::exchange(touched_, {})) wake(name);
    const auto end = now + seconds;
    constexpr std::size_t endless = 1'000'000;
    for (std::size_t at_once = 0; !events_.empty() && events_.top().time <= end; ++at_once) {
      const auto event = events_.top();
      events_.pop();
      if (std::exchange(now, event.time) < event.time) at_once = 0;
      if (at_once > endless) throw std::runtime_error("the agents let no time pass");
      if (is_alive(event.name)) happen(event);
    }
    now = end;
  }
  /// The seconds until all have settled, or infinity if that takes longer than the limit.
  double settle(double limit) {
    constexpr double step = 0.01;
    const auto began = now;
    do run_for(step);
    while (!has_settled() && now < began + limit);
    return has_settled() ? now - began : HUGE_VAL;
  }

  Topology graph;
  std::map<Index, double> readings;
  LiveQuestion question;
  LiveOptions options;
  Dice dice;
  double now = 0;
  /// Each receiver loses a datagram by itself. Otherwise it comes after 1 to 2 times the delay.
  double loss = 0.2;
  double delay = 1e-3;
  /// The first does not hear the second.
  std::set<std::pair<Index, Index>> deaf;
  /// It hears every datagram.
  std::function<void(Index sender, const Bytes&)> listener;
  std::uint64_t bytes = 0;
  std::uint64_t datagrams = 0;
  std::size_t longest = 0;

 private:
  struct Radio {
    LiveAgent agent;
    double offset;
    double alarm = HUGE_VAL;
  };
  /// An arrival, or with no bytes an alarm.
  struct Event {
    double time;
    Index name;
    std::shared_ptr<const Bytes> bytes;

    bool operator<(const Event& other) const { return time > other.time; }
  };

  void wake(Index name) {
    if (!is_alive(name)) return;
    auto& radio = radios_.at(name);
    const auto wait = std::chrono::duration<double>(radio.agent.next_poll() - clock_of(name)).count();
    const auto time = wait > 0 ? now + wait + 1e-9 : now;
    if (time < radio.alarm) events_.push({radio.alarm = time, name, nullptr});
  }

  void happen(const Event& event) {
    auto& radio = radios_.at(event.name);
    if (event.bytes) {
      radio.agent.receive(*event.bytes, clock_of(event.name));
    } else if (event.time == radio.alarm) {
      radio.alarm = HUGE_VAL;
      for (auto& datagram : radio.agent.poll(clock_of(event.name)))
        broadcast(event.name, std::make_shared<const Bytes>(std::move(datagram)));
    }
    wake(event.name);
  }

  void broadcast(Index sender, const std::shared_ptr<const Bytes>& datagram) {
    bytes += datagram->size();
    ++datagrams;
    longest = std::max(longest, datagram->size());
    if (listener) listener(sender, *datagram);
    for (const auto& [other, weight] : graph[sender]) {
      if (dice.uniform() >= loss && !deaf.contains({other, sender}))
        events_.push({now + delay * (1 + dice.uniform()), other, datagram});
    }
  }

  std::map<Index, Radio> radios_;
  std::priority_queue<Event> events_;
  std::set<Index> touched_;
};

}  // namespace agents::testing
