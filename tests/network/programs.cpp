#include "support/common.hpp"

namespace {

constexpr double far = std::numeric_limits<double>::infinity();

struct Nearest {
  struct Offer {
    double distance;
    Index meant_for;
    double weight;
  };

  Index own = 0;
  double distance = far;
  bool has_news = false;
  int mistakes = 0;
  Aggregate totals{};

  [[nodiscard]] std::optional<Offer> send(const Neighbour& neighbour) const {
    if (!has_news) throw std::logic_error("a halted vertex was asked to send");
    return neighbour.to
               ? std::optional(Offer{distance + *neighbour.to, neighbour.vertex, neighbour.from.value_or(0)})
               : std::nullopt;
  }
  void receive(std::span<const Heard<Offer>> offers) {
    mistakes += offers.empty() && !has_news ? 1 : 0;
    const auto before = distance;
    for (const auto& offer : offers) {
      mistakes += offer.message.meant_for == own && offer.message.weight == offer.weight ? 0 : 1;
      distance = std::min(distance, offer.message.distance);
    }
    has_news = distance < before;
  }
  [[nodiscard]] bool votes_to_halt() const { return !has_news; }
  // Not const, which must not turn the sum off.
  Aggregate contribute() { return distance < far ? Aggregate{1, 5 - distance, distance - 100} : Aggregate{}; }
  void learn(const Aggregate& all) { totals = all; }
};

}  // namespace

TEST_CASE("A vertex program can address each neighbour, halt and aggregate", "[network]") {
  constexpr Index size = 90;
  Random random(GENERATE(1, 2, 3));
  std::vector<Edge> arcs;
  // Some weigh 0, which is not the same as no arc.
  for (int k = 0; k < 200; ++k)
    arcs.push_back({random.below(size), random.below(size), 1.0 * random.below(6)});
  const Graph graph(size, arcs, Direction::directed);
  const auto source = arcs.front().source;
  std::vector distances(size, far);
  distances[source] = 0;
  for (Index pass = 0; pass < size; ++pass) {
    for (const auto& [from, to, weight] : graph.edges())
      distances[to] = std::min(distances[to], distances[from] + weight);
  }
  auto reached = distances;
  std::erase(reached, far);

  on_local_engines([&](const Engine& engine) {
    std::vector<Nearest> vertices;
    for (Index v = 0; v < size; ++v) vertices.push_back({v, v == source ? 0 : far, v == source});
    auto early = vertices;
    CHECK(run_program(engine, graph, early, {.rounds = 1}).status == Status::not_converged);
    const auto run = run_program(engine, graph, vertices, {.rounds = 1000});
    CHECK(run.status == Status::converged);
    CHECK(run.traffic.rounds < size);
    for (const auto& vertex : vertices) {
      CHECK(vertex.distance == distances[vertex.own]);
      CHECK(vertex.mistakes == 0);
      CHECK(vertex.totals.sum == static_cast<double>(reached.size()));
      CHECK(vertex.totals.minimum == 5 - std::ranges::max(reached));
      CHECK(vertex.totals.maximum == std::ranges::max(reached) - 100);
    }
  });
}
