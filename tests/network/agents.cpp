#include <map>

#include "support/common.hpp"

namespace {

using namespace std::chrono_literals;

/// Names have nothing to do with places, but keep their order.
Index name_of(Index vertex) { return 1000 * vertex * vertex + 17; }

LocalEntries entries_at(const Matrix& h, Index vertex) {
  LocalEntries local;
  std::map<Index, LocalEntries::Coupling, std::greater<>> couplings;
  for (const auto& [row, column, value] : h.entries()) {
    if (row == vertex && column == vertex) local.diagonal = value;
    if (row == vertex && column != vertex) couplings[column].in_row = value;
    if (row != vertex && column == vertex) couplings[row].in_column = value;
  }
  for (const auto& [other, coupling] : couplings)
    local.couplings.push_back({name_of(other), coupling.in_row, coupling.in_column});
  return local;
}

/// Carries datagrams badly, under a clock of its own.
struct Postman {
  Postman(std::size_t size, const std::function<Agent(Index)>& make) {
    for (Index v = 0; v < size; ++v) agents.emplace(name_of(v), make(v));
  }
  Postman(const Matrix& h, Complex eigenvalue, const AgentOptions& options = {})
      : Postman(h.size(), [&](Index v) {
          auto own = options;
          own.initial = start_at(v);
          return Agent(name_of(v), entries_at(h, v), eigenvalue, own);
        }) {}

  static double start_at(Index vertex) { return 1.5 + std::sin(vertex); }

  void poll(Index name) {
    for (auto& datagram : agents.at(name).poll(now)) {
      meddle(datagram);
      for (int copies = random.chance(loss) ? 0 : random.chance(loss) ? 2 : 1; copies > 0; --copies)
        flying.emplace(now + 1ms * (1 + random.below(random.chance(loss) ? 300 : 10)), datagram);
    }
  }

  /// Until every agent may leave.
  Postman& run() {
    for (int turn = 0; turn < 5'000'000; ++turn) {
      std::optional<std::pair<Agent::Time, Index>> next;
      for (const auto& [name, agent] : agents) {
        if (const auto time = agent.next_poll(); time && (!next || *time < next->first)) next = {*time, name};
      }
      if (!next) return *this;
      if (flying.empty() || next->first < flying.begin()->first) {
        now = std::max(now, next->first);
        poll(next->second);
        continue;
      }
      const auto arrival = flying.extract(flying.begin());
      now = arrival.key();
      const auto& [to, bytes] = arrival.mapped();
      if (agents.contains(to) && agents.at(to).next_poll()) agents.at(to).receive(bytes, now);
    }
    throw std::runtime_error("the agents never stop");
  }

  [[nodiscard]] const AgentResult& first() const { return agents.begin()->second.result().value(); }
  [[nodiscard]] Column vector() const {
    std::vector<Complex> values;
    for (const auto& [name, agent] : agents) {
      REQUIRE(agent.result());
      INFO(agent.result()->note);
      REQUIRE(agent.result()->status == first().status);
      REQUIRE(agent.result()->iterations == first().iterations);
      values.push_back(agent.result()->value);
    }
    return column(values);
  }

  std::map<Index, Agent> agents;
  std::multimap<Agent::Time, Datagram> flying;
  Agent::Time now;
  Random random{1};
  double loss = 0;
  std::function<void(const Datagram&)> meddle = [](const Datagram& /*datagram*/) {};
};

Vector starts(Index size) {
  std::vector<double> values;
  for (Index v = 0; v < size; ++v) values.push_back(Postman::start_at(v));
  return values;
}

}  // namespace

TEST_CASE("Agents run each algorithm with each acceleration, as the engines do", "[network]") {
  const auto graph = connected_graph(7, 9, 2);
  const auto algorithm = GENERATE(Algorithm::pgda, Algorithm::spgda, Algorithm::pgda_1h, Algorithm::spgda_1h);
  const auto acceleration = GENERATE(Acceleration::none, Acceleration::local, Acceleration::krylov);
  const auto h = graph.normalized_adjacency();
  Postman solved(h, 1.0, {.algorithm = algorithm, .acceleration = acceleration, .tolerance = 1e-7});
  CHECK((solved.run().vector() - root_degrees(graph).normalized()).norm() < 1e-5);
  CHECK(solved.first().status == Status::converged);
  CHECK(solved.first().residual <= 1e-7);

  Postman fixed(h, 1.0, {.algorithm = algorithm, .acceleration = acceleration, .iterations = 3});
  const auto engine = eigenvector(
      Threads(1), h, 1.0,
      {.algorithm = algorithm, .acceleration = acceleration, .iterations = 3, .initial = starts(7)});
  CHECK((fixed.run().vector() - column(engine.vector())).norm() < 1e-13);
  CHECK(fixed.first().status == Status::completed);
  CHECK(*fixed.first().residual == about(*engine.residual, 1e-13));
}

TEST_CASE("Agents take complex matrices of any scale, filters, and a single vertex", "[network]") {
  const auto scale = GENERATE(1.0, 1e-200, 1e200);
  // A one-way cycle, on which only one vertex knows of a complex entry. Its eigenvalues are the cube roots of
  // -i.
  const Matrix cycle(3, {{0, 1, scale}, {1, 2, scale}, {2, 0, Complex(0, -scale)}});
  const auto x = Postman(cycle, Complex(0, scale)).run().vector();
  CHECK((x - column(std::vector<Complex>{1, {0, 1}, -1}).normalized()).norm() < 1e-9);
  CHECK(Postman(Matrix(1, {{0, 0, scale}}), scale).run().vector()[0] == 1.0);

  const auto graph = connected_graph(6, 5, 4);
  const auto l = graph.laplacian();
  const Matrix twice(6, {{0, 0, 2}, {1, 1, 2}, {2, 2, 2}, {3, 3, 2}, {4, 4, 2}, {5, 5, 2}});
  Postman filtered(6, [&](Index v) {
    return Agent(name_of(v), {entries_at(l, v), entries_at(twice, v)},
                 {{{2, 1}, scale}, {{1, 0}, scale}, {{0, 2}, scale}}, 4 * scale,
                 {.algorithm = Algorithm::spgda_1h, .acceleration = Acceleration::local});
  });
  CHECK((filtered.run().vector() - Column::Ones(6).normalized()).norm() < 1e-7);
}

TEST_CASE("Short, repeated, late and foreign bytes change no bit of an agent's answer", "[network]") {
  const auto h = connected_graph(8, 6, GENERATE(1, 2)).hyperlink();
  const auto clean = Postman(h, 1.0).run().vector();
  std::vector<Datagram> foreign;
  for (auto other : {0, 1, 2}) {
    // Another run; another eigenvalue; another matrix with the same names.
    Postman others(other == 2 ? cycle_graph(8).laplacian() : h, other == 1 ? 0.5 : 1,
                   {.run = other == 0 ? 9U : 0U});
    others.meddle = [&](const Datagram& datagram) { foreign.push_back(datagram); };
    others.run();
  }
  Postman rough(h, 1.0);
  rough.loss = 0.4;
  int taken = 0;
  rough.meddle = [&](const Datagram& datagram) {
    auto& random = rough.random;
    const auto offer = [&](Index to, std::span<const std::byte> bytes) {
      taken += rough.agents.at(to).receive(bytes, rough.now) ? 1 : 0;
    };
    auto bytes = datagram.bytes;
    offer(datagram.to, std::span(bytes).first(random.below(bytes.size())));
    if (const auto stranger = name_of(random.below(8)); stranger != datagram.to) offer(stranger, bytes);
    bytes[random.below(bytes.size())] ^= static_cast<std::byte>(1 + random.below(255));
    offer(datagram.to, bytes);
    const auto& other = foreign[random.below(foreign.size())];
    offer(other.to, other.bytes);
  };
  CHECK(rough.run().vector() == clean);
  CHECK(rough.first().status == Status::converged);
  CHECK(rough.first().retransmissions > 0);
  CHECK(taken == 0);
}

TEST_CASE("Agents stop together when there is no answer, and say why", "[network]") {
  const auto graph = path_graph(5);
  const auto ending = [](Postman& network) {
    (void)network.run().vector();
    std::string notes(to_string(network.first().status));
    for (const auto& [name, agent] : network.agents) notes += " " + agent.result()->note;
    return notes;
  };
  const auto ending_of = [&](Postman network) { return ending(network); };
  CHECK_THAT(ending_of({graph.laplacian(), 0.1}), Contains("not_an_eigenvalue"));
  CHECK_THAT(ending_of({graph.adjacency(), 0.0, {.algorithm = Algorithm::spgda}}), Contains("diverged"));
  CHECK_THAT(ending_of({graph.laplacian(), 0.0, {.algorithm = Algorithm::pgda, .max_iterations = 25}}),
             Contains("not_converged"));
  CHECK_THAT(ending_of({graph.hyperlink(), 1.0, {.algorithm = Algorithm::spgda}}),
             Contains("failed") && Contains("not Hermitian"));

  Postman dead(graph.laplacian(), 0.0);
  dead.agents.erase(name_of(4));
  CHECK_THAT(ending(dead), Contains("failed") && Contains("16017 has been silent"));
  CHECK(dead.now < Agent::Time(32s));
  CHECK_THAT(ending_of({5,
                        [&](Index v) {
                          return Agent(name_of(v), entries_at(graph.laplacian(), v), v == 2 ? 1.0 : 0.0);
                        }}),
             Contains("failed") && Contains("another eigenvalue"));

  CHECK_REFUSES("itself", Agent(1, {0, {{1, 1, 1}}}, 0.0));
  CHECK_REFUSES("twice", Agent(1, {0, {{2, 1, 1}, {2, 1, 1}}}, 0.0));
  CHECK_REFUSES("between agents 1 and 2 is NaN", Agent(1, {0, {{2, std::nan(""), 1}}}, 0.0));
  CHECK_REFUSES("cannot expand", Agent(1, {LocalEntries()}, {{{2}, 1}}, 0.0, {.algorithm = Algorithm::pgda}));
  CHECK_REFUSES("patience", Agent(1, {}, 0.0, {.patience = 1ms}));
}
