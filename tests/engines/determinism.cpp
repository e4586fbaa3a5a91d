#include <deque>

#include "methods/recipe.hpp"
#include "site/site.hpp"
#include "solve/gatherer.hpp"
#include "solve/placement.hpp"
#include "support/common.hpp"

namespace {

/// An engine that delivers the messages in flight in a random order.
class Shuffler final : detail::Port {
 public:
  Vector run(const Operator& h, detail::Plan plan, const Vector& start, std::uint64_t seed) {
    detail::Placement placement({h, detail::Team::alone()});
    const auto recipe = placement.prepare(plan, {.grain = detail::Grain::vertices}, detail::Team::alone());
    detail::Gatherer gatherer(placement.layout(), plan.field, 1, {});
    const detail::Job job{placement.layout(), make_program(recipe), {}, {&start}, 0, gatherer, {}};
    std::deque<detail::Site> sites;
    for (Index site = 0; site < start.size(); ++site)
      sites.emplace_back(job, site, static_cast<Port&>(*this)).start();
    for (Random random(seed); !flying_.empty();) {
      // Favouring the newest lets some sites run as far ahead as they can.
      if (seed % 2 == 0 || random.chance(0.05))
        std::swap(flying_[random.below(flying_.size())], flying_.back());
      auto [site, packet] = std::move(flying_.back());
      flying_.pop_back();
      sites[site].deliver(std::move(packet));
      most_waiting = std::max(most_waiting, sites[site].early_packets());
    }
    REQUIRE(gatherer.finished());
    return gatherer.take_vector();
  }

  std::size_t most_waiting = 0;

 private:
  void send(Index site, detail::Packet&& packet) override { flying_.emplace_back(site, std::move(packet)); }
  bool proceed() override { return true; }

  std::vector<std::pair<Index, detail::Packet>> flying_;
};

Vector ramp(std::size_t size) {
  std::vector<double> values(size);
  std::iota(values.begin(), values.end(), 1.0);
  return values;
}

}  // namespace

TEST_CASE("The number of threads and blocks changes no bit", "[engines]") {
  const auto acceleration = GENERATE(Acceleration::local, Acceleration::krylov);
  const Options options{.algorithm = Algorithm::pgda, .acceleration = acceleration, .iterations = 15};
  const auto small = connected_graph(600, 900, 1).hyperlink();
  const auto alone = eigenvector(VertexActors(1), small, 1.0, options).vector();
  for (const std::size_t threads : {2, 8})
    CHECK(eigenvector(VertexActors(threads), small, 1.0, options).vector() == alone);

  // Large enough to be reordered, shared between threads and stored with coded values.
  const auto graph = geometric_graph(20'000, 2);
  const auto large = graph.normalized_laplacian();
  const auto one = eigenvector(Threads(1), large, 0.0, options).vector();
  for (const std::size_t threads : {2, 8}) {
    CHECK(eigenvector(Threads(threads), large, 0.0, options).vector() == one);
    CHECK(eigenvector(BlockActors(threads), large, 0.0, options).vector() == one);
  }
  CHECK(eigenvector(BlockActors(1, 100), large, 0.0, options).vector() == one);
  if (acceleration == Acceleration::krylov)
    CHECK(angle(column(eigenvector(Threads(2), large, 0.0).vector()), root_degrees(graph)) < 1e-4);
}

TEST_CASE("The order of delivery changes no bit", "[engines]") {
  using detail::Routine;
  const auto graph = connected_graph(40, 30, 2);
  const Operator filter = Filter::polynomial(graph.laplacian(), {0, 1, 0.5});
  const auto routine = GENERATE(Routine::pgda, Routine::spgda, Routine::minres, Routine::lobpcg);
  const auto acceleration = GENERATE(Acceleration::none, Acceleration::krylov);
  const detail::Plan plan{
      .routine = routine, .acceleration = acceleration, .floor = 1e-3, .limit = 25, .reach = 2};
  const auto first = Shuffler().run(filter, plan, ramp(40), 1);
  CHECK(angle(column(first), column(ramp(40))) > 0.01);
  for (std::uint64_t seed = 2; seed < 5; ++seed) CHECK(Shuffler().run(filter, plan, ramp(40), seed) == first);
}

TEST_CASE("Mailboxes stay bounded on a one-way pattern", "[engines]") {
  // Each vertex of the path needs only its successor, so the last one needs nobody.
  const auto h = path_graph(30, Direction::directed).adjacency();
  const auto routine = GENERATE(detail::Routine::pgda, detail::Routine::apply);
  const Operator subject = routine == detail::Routine::apply ? Operator(Filter({h}, {{{300}, 1}})) : h;
  Shuffler engine;
  engine.run(subject,
             {.routine = routine, .acceleration = Acceleration::none, .floor = 1, .limit = 300, .fixed = 1},
             ramp(30), 1);
  // Two neighbours on two channels, and up to 16 children in the final sum.
  CHECK(engine.most_waiting <= 20);
}

TEST_CASE("Traffic is what the paper promises", "[engines]") {
  const auto graph = connected_graph(50, 60, 4);
  const auto links = 2 * graph.edge_count();
  const auto traffic = [&](const Operator& h, Algorithm algorithm,
                           Acceleration acceleration = Acceleration::none) {
    return eigenvector(VertexActors(2), h, 0.0,
                       {.algorithm = algorithm, .acceleration = acceleration, .iterations = 20})
        .traffic;
  };
  const auto spgda = traffic(graph.laplacian(), Algorithm::spgda);
  CHECK(spgda.messages == 20 * links);
  CHECK(spgda.bytes == 8 * spgda.messages);
  CHECK(spgda.rounds == 20);
  CHECK(spgda.actors == 50);
  CHECK(std::accumulate(spgda.sent.begin(), spgda.sent.end(), std::uint64_t{0}) == spgda.messages);
  CHECK(traffic(graph.laplacian(), Algorithm::spgda, Acceleration::local).messages == spgda.messages);
  const auto pgda = traffic(graph.laplacian(), Algorithm::pgda);
  CHECK(pgda.messages == 40 * links);
  CHECK(pgda.setup_messages == pgda.setup_rounds * links);

  const auto cubic = Filter::polynomial(graph.laplacian(), {0, 1, 0, 1});
  CHECK(traffic(cubic, Algorithm::spgda).max_hops == 3);
  for (const auto& [algorithm, rounds] : {std::pair<Algorithm, std::uint64_t>{Algorithm::spgda_1h, 3},
                                          {Algorithm::pgda_1h, 6},
                                          {Algorithm::automatic, 3}}) {
    const auto one_hop = traffic(
        cubic, algorithm, algorithm == Algorithm::automatic ? Acceleration::automatic : Acceleration::none);
    CHECK(one_hop.max_hops == 1);
    CHECK(one_hop.rounds == 20 * rounds);
    CHECK(one_hop.messages == one_hop.rounds * links);
    CHECK(one_hop.reductions == 0);
  }
  // One batch for each pair of neighbouring parts: a path in three parts has two pairs.
  const auto blocks = eigenvector(BlockActors(2, 3), path_graph(96).laplacian(), 0.0,
                                  {.algorithm = Algorithm::spgda, .iterations = 20});
  CHECK(blocks.traffic.actors == 3);
  CHECK(blocks.traffic.messages == 20 * 4);
}
