// What an `Agent` does beyond finding an eigenvector: local runs, its present value, and the causes of
// failure.
#include <catch2/catch.hpp>
#include <map>

#include "agents/agent.hpp"

using namespace agents;
using namespace std::chrono_literals;

namespace {

/// Agents on a ring, whose datagrams take a millisecond.
struct Ring {
  Ring(Index agents_in_all, const AgentOptions& given) : size(agents_in_all), options(given) {
    for (Index name = 0; name < size; ++name) agents.push_back(make(name));
  }

  [[nodiscard]] static double start_at(Index name) { return 1000 * (2 + std::sin(name)); }
  /// Of the Laplacian, with this weight on the link to the next.
  [[nodiscard]] Agent make(Index name, double eigenvalue = 0, double weight = 1) const {
    auto own = options;
    own.initial = start_at(name);
    return {name,
            {1 + weight, {{(name + 1) % size, -weight, -weight}, {(name + size - 1) % size, -1, -1}}},
            eigenvalue,
            own};
  }

  [[nodiscard]] bool has_ended() const {
    return std::ranges::all_of(agents, [](const Agent& agent) { return agent.result().has_value(); });
  }
  /// Gives the milliseconds that it took.
  int run(int most = 60'000) {
    int passed = 0;
    for (; passed < most && !has_ended(); ++passed) {
      now += 1ms;
      for (const auto& [to, bytes] : std::exchange(flying, {})) agents[to].receive(bytes, now);
      for (auto& agent : agents) std::ranges::move(agent.poll(now), std::back_inserter(flying));
    }
    return passed;
  }

  Index size;
  AgentOptions options;
  std::vector<Agent> agents;
  std::vector<Datagram> flying;
  Agent::Time now;
};

void check_all_fail(Ring& ring, const std::string& cause) {
  CHECK(ring.run() < 200);
  for (const auto& agent : ring.agents) {
    CHECK(agent.result()->status == Status::failed);
    CHECK_THAT(agent.result()->note, Catch::Contains(cause));
    CHECK(std::abs(agent.result()->value) >= 1000);
  }
}

}  // namespace

TEST_CASE("Agents find a ring's null vector with each acceleration") {
  Ring ring(6, {.algorithm = GENERATE(Algorithm::pgda, Algorithm::spgda_1h),
                .acceleration = GENERATE(Acceleration::none, Acceleration::local, Acceleration::krylov)});
  ring.run();
  for (const auto& agent : ring.agents) {
    CHECK(agent.result()->status == Status::converged);
    CHECK(agent.result()->note.empty());
    CHECK(std::abs(agent.value() - 1 / std::sqrt(6.0)) < 1e-8);
  }
}

TEST_CASE("A local run takes the paper's steps, in a time that does not depend on the ring's size") {
  const auto algorithm = GENERATE(Algorithm::spgda, Algorithm::spgda_1h, Algorithm::pgda);
  const AgentOptions options{.algorithm = algorithm, .iterations = 10, .is_local = true};
  Ring small(8, options), large(256, options);
  CHECK(small.run() == large.run());
  std::vector<double> x;
  for (Index name = 0; name < 8; ++name) x.push_back(Ring::start_at(name));
  const auto quarter_laplacian = [](const std::vector<double>& v) {
    auto y = v;
    for (std::size_t i = 0; i < 8; ++i) y[i] = (2 * v[i] - v[(i + 1) % 8] - v[(i + 7) % 8]) / 4;
    return y;
  };
  for (int step = 0; step < 10; ++step) {
    const auto y =
        algorithm == Algorithm::pgda ? quarter_laplacian(quarter_laplacian(x)) : quarter_laplacian(x);
    for (std::size_t i = 0; i < 8; ++i) x[i] -= y[i];
  }
  for (Index name = 0; name < 8; ++name) {
    CHECK(small.agents[name].result()->status == Status::completed);
    CHECK(std::abs(small.agents[name].result()->value - x[name]) < 1e-9);
  }
  CHECK_THROWS_WITH(Ring(3, {.is_local = true}), Catch::Contains("fixed number of iterations"));
}

TEST_CASE("An agent shows its value during a run, and says why it has no answer") {
  Ring ring(8, {.algorithm = Algorithm::spgda, .max_iterations = 60});
  CHECK(ring.agents[1].value() == Ring::start_at(1));
  double mean = 0;
  for (Index name = 0; name < 8; ++name) mean += Ring::start_at(name) / 8;
  while (ring.agents[1].value() == Ring::start_at(1) && !ring.has_ended()) ring.run(1);
  ring.run(30);
  CHECK(!ring.agents[1].result());
  CHECK(std::abs(ring.agents[1].value() - mean) < 10);
  ring.run();
  CHECK(ring.agents[1].result()->status == Status::not_converged);
  CHECK_THAT(ring.agents[1].result()->note, Catch::Contains("limit of 60 iterations"));
}

TEST_CASE("A restart and a disagreement are reported at once, to all, by their cause") {
  Ring ring(20, {.algorithm = Algorithm::spgda});
  SECTION("a restart") {
    ring.run(GENERATE(3, 10, 150));
    ring.agents[7] = ring.make(7);
    check_all_fail(ring, "Agent 7 has restarted");
  }
  SECTION("another eigenvalue") {
    ring.agents[7] = ring.make(7, 0.5);
    check_all_fail(ring, "another eigenvalue");
  }
  SECTION("another weight") {
    ring.agents[7] = ring.make(7, 0, 1.001);
    check_all_fail(ring, "other entries");
  }
}
