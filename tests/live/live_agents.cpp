// Live agents on a simulated radio network, against dense algebra.
#include <catch2/catch.hpp>

#include "fuzz/datagrams.hpp"
#include "live/truth.hpp"

using namespace agents;
using namespace agents::testing;
using namespace std::chrono_literals;

namespace {

constexpr std::array live_questions{LiveQuestion::fiedler, LiveQuestion::centrality, LiveQuestion::pagerank,
                                    LiveQuestion::inverse_filter};

Topology linked_by(Index size, const std::function<double(Index, Index)>& weight) {
  Topology graph;
  for (Index u = 0; u < size; ++u) {
    graph[u];
    for (Index v = 0; v < u; ++v) {
      if (weight(u, v) > 0) graph[u][v] = graph[v][u] = weight(u, v);
    }
  }
  return graph;
}

void check_settles(Air& air, double margin = 1e-6) {
  REQUIRE(air.settle(120) < HUGE_VAL);
  CHECK(error_of(air) <= margin);
  CHECK(air.longest <= air.options.mtu);
}

/// Until a silence has been noticed, the agents are settled on the graph as it was.
void let_silence_show(Air& air) { air.run_for(2); }

void check_histories(std::uint64_t first, std::uint64_t count) {
  for (auto seed = first; seed < first + count; ++seed) {
    CAPTURE(seed);
    Air air(scattered_radios(12, 4, seed), live_questions[seed % 4], {}, seed);
    play_history(air, 8);
    let_silence_show(air);
    check_settles(air);
  }
}

}  // namespace

TEST_CASE("Each question is answered on graphs of every shape") {
  const auto question = GENERATE(from_range(live_questions));
  const auto [shape, graph] = GENERATE(table<std::string, Topology>(
      {{"one", linked_by(1, [](Index, Index) { return 0; })},
       {"two", linked_by(2, [](Index, Index) { return 3; })},
       {"path", linked_by(20, [](Index u, Index v) { return u == v + 1; })},
       {"ring", linked_by(12, [](Index u, Index v) { return u == v + 1 || u == v + 11; })},
       {"complete", linked_by(9, [](Index, Index) { return 1; })},
       {"star", linked_by(40, [](Index, Index v) { return v == 0; })},
       {"weak bridge",
        linked_by(11, [](Index u, Index v) { return u == 5 && v == 4 ? 1e-4 : (u < 5) == (v < 5); })},
       {"tiny weights", linked_by(8, [](Index u, Index v) { return u <= v + 2 ? 1e-20 * u : 0; })},
       {"huge weights", linked_by(8, [](Index u, Index v) { return u <= v + 2 ? 1e4 * u : 0; })},
       {"radios", scattered_radios(25, 6, 1)}}));
  CAPTURE(question, shape);
  Air air(graph, question, {.filter = {1, 0.5, shape == "huge weights" ? 0 : 0.1}});
  CHECK(!air.estimate(0));
  for (Index name = 0; question == LiveQuestion::inverse_filter && name < graph.size(); ++name)
    air.set_reading(name, std::sin(name + 1));
  check_settles(air);
}

TEST_CASE("Seeded histories of deaths, restarts, splits and merges end in the last graph's answer") {
  check_histories(0, 12);
}

TEST_CASE("More such histories", "[slow]") { check_histories(12, 200); }

TEST_CASE("An edge counts once both ends list it, at the mean of their weights") {
  Air air(linked_by(3, [](Index, Index) { return 1; }), LiveQuestion::fiedler);
  check_settles(air);
  air.agent(0).set_edge(1, 2);
  CHECK(!air.estimate(0)->settled);
  air.graph[0][1] = air.graph[1][0] = 1.5;
  air.agent(2).remove_edge(1);
  air.agent(2).set_edge(77);
  let_silence_show(air);
  REQUIRE(air.settle(5) < HUGE_VAL);
  // A path with the weights 1.5 and 1.
  for (const Index name : {0, 1, 2})
    CHECK(air.estimate(name)->eigenvalue == Approx(2.5 - std::sqrt(1.75)).epsilon(1e-9));
}

TEST_CASE("The sign outlasts deaths, restarts and late starts") {
  Air air(scattered_radios(20, 7, 3), LiveQuestion::fiedler);
  air.kill(5);
  check_settles(air);
  const auto values = [&] {
    Eigen::VectorXd x(20);
    for (Index name = 0; name < 20; ++name) x[name] = air.is_alive(name) ? air.estimate(name)->value : 0;
    return x;
  };
  const auto first = values();
  air.loss = 0.05;
  air.run_for(120);
  for (const Index name : {5, 0, 19, 7}) {
    air.start(name);
    air.run_for(0.05);
    check_settles(air);
    CHECK(values().dot(first) > 0.5);
  }
}

TEST_CASE("An old answer that is another eigenvector of the new graph is left behind") {
  // On a 4 by 3 grid, the mode along the shorter side comes first once those edges are weak.
  Air air(linked_by(12, [](Index u, Index v) { return u == v + 4 || (u == v + 1 && u % 4 != 0); }),
          LiveQuestion::fiedler);
  check_settles(air);
  for (Index v = 0; v < 8; ++v) air.set_edge(v, v + 4, 0.5);
  check_settles(air);
  CHECK(air.estimate(0)->eigenvalue == Approx(0.5));
}

TEST_CASE("The estimate follows weights that never rest") {
  Air air(scattered_radios(16, 6, 2), LiveQuestion::fiedler);
  check_settles(air);
  const auto edges = air.graph;
  for (int tick = 1; tick <= 150; ++tick) {
    for (const auto& [u, others] : edges) {
      for (const auto& [v, weight] : others) {
        if (v < u) air.set_edge(u, v, std::exp((u % 3 == 0 ? -0.001 : 0.001) * tick));
      }
    }
    air.run_for(0.02);
    CHECK(air.estimate(3)->eigenvalue ==
          Approx(connectivity_of(components_of(air.graph).front())).epsilon(0.03));
  }
  check_settles(air);
}

TEST_CASE("Readings change, and settled agents are quiet") {
  Air air(scattered_radios(15, 6, 4), LiveQuestion::inverse_filter);
  for (const auto reading : {20.0, -3.0, 0.0}) {
    air.set_reading(7, reading);
    check_settles(air);
  }
  air.run_for(1);
  const auto before = air.datagrams;
  air.run_for(10);
  CHECK(air.has_settled());
  CHECK(air.datagrams - before < 15 * 10 * 6);
}

TEST_CASE("Any mtu serves, and so do slow links and heavy loss") {
  for (const std::size_t mtu : {32, 64, 99, 1500}) {
    Air air(scattered_radios(8, 4, 5), LiveQuestion::fiedler, {.mtu = mtu});
    check_settles(air);
  }
  Air slow(scattered_radios(8, 4, 5), LiveQuestion::fiedler,
           {.tolerance = 1e-10, .resend_after = 100ms, .patience = 30s});
  slow.delay = 0.04;
  check_settles(slow, 1e-10);
  Air poor(scattered_radios(8, 4, 5), LiveQuestion::fiedler);
  poor.loss = 0.6;
  check_settles(poor);
}

TEST_CASE("Damaged, stale, repeated and foreign bytes change nothing") {
  const auto graph = scattered_radios(8, 5, 6);
  std::vector<Air::Bytes> foreign;
  for (const std::uint64_t network : {0, 1}) {
    Air others(graph, network == 0 ? LiveQuestion::pagerank : LiveQuestion::fiedler, {.network = network});
    others.listener = [&](Index /*sender*/, const Air::Bytes& bytes) { foreign.push_back(bytes); };
    others.run_for(0.3);
  }
  const auto transcript = [&](bool meddles) {
    Air air(graph, LiveQuestion::fiedler);
    air.loss = 0;
    Dice dice(1);
    std::vector<std::tuple<double, Index, Air::Bytes>> sent;
    air.listener = [&](Index sender, const Air::Bytes& bytes) { sent.emplace_back(air.now, sender, bytes); };
    int taken = 0;
    for (int tick = 0; tick < 400; ++tick) {
      air.run_for(0.01);
      if (tick == 100) air.kill(3);
      for (int k = 0; meddles && k < 20; ++k) {
        auto [time, sender, bytes] = sent[dice.below(sent.size())];
        const auto to = graph.at(sender).begin()->first;
        if (!air.is_alive(to) || time > air.now - 0.005) continue;
        const auto offer = [&](std::span<const std::byte> given) { taken += air.offer(to, given) ? 1 : 0; };
        offer(bytes);
        offer(std::span(bytes).first(dice.below(bytes.size())));
        offer(foreign[dice.below(foreign.size())]);
        bytes[dice.below(bytes.size())] ^= static_cast<std::byte>(1 + dice.below(255));
        offer(bytes);
      }
    }
    CHECK(taken == 0);
    CHECK(error_of(air) < 1e-6);
    return sent;
  };
  CHECK((transcript(true) == transcript(false)));
}

TEST_CASE("Datagrams with a right checksum and wrong contents do no harm") {
  // What agents 1 and 2 really send to agent 0, with some bytes changed.
  Air air(linked_by(3, [](Index, Index) { return 1; }), LiveQuestion::fiedler);
  Air::Bytes real;
  air.listener = [&](Index sender, const Air::Bytes& bytes) {
    if (sender != 0) real.push_back(static_cast<std::byte>(bytes.size()));
    if (sender != 0) real.insert(real.end(), bytes.begin(), bytes.end());
  };
  check_settles(air);
  for (int trial = 0; trial < 1000; ++trial) {
    auto bytes = real;
    for (int k = 0; k <= trial % 30; ++k)
      bytes[air.dice.below(bytes.size())] = static_cast<std::byte>(air.dice.below(256));
    CHECK_NOTHROW(feed_datagrams(bytes));
  }
}

TEST_CASE("A live agent refuses bad input") {
  using Catch::Contains;
  const auto with = [](const LiveOptions& options) {
    return LiveAgent(1, LiveQuestion::inverse_filter, options);
  };
  CHECK_THROWS_WITH(with({.tolerance = 0}), Contains("tolerance"));
  CHECK_THROWS_WITH(with({.damping = 1}), Contains("damping"));
  CHECK_THROWS_WITH(with({.filter = {0, 1}}), Contains("first may not be 0"));
  CHECK_THROWS_WITH(with({.filter = {1, -1}}), Contains("coefficients"));
  CHECK_THROWS_WITH(with({.mtu = 31}), Contains("at least 32"));
  CHECK_THROWS_WITH(with({.patience = 1ms}), Contains("patience"));
  CHECK_THROWS_WITH(with({}).set_edge(1), Contains("own neighbour"));
  CHECK_THROWS_WITH(with({}).set_edge(2, -1), Contains("between agents 1 and 2"));
  CHECK_THROWS_WITH(with({}).set_reading(NAN), Contains("NaN"));
  CHECK_THROWS_WITH(LiveAgent(1, LiveQuestion::fiedler).set_reading(1), Contains("only an inverse filter"));
}
