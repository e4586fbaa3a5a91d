#include <deque>

#include "algebra/vector_operations.hpp"
#include "methods/step.hpp"
#include "run/gatherer.hpp"
#include "run/placement.hpp"
#include "support/common.hpp"

namespace {

/// An engine that delivers the messages in flight in a random order.
class Shuffler final : detail::Port {
 public:
  std::vector<Vector> run(const Operator& h, detail::Recipe recipe, const std::vector<Vector>& block,
                          std::uint64_t seed) {
    detail::Placement placement({h, detail::Team::alone()});
    recipe.form =
        placement.prepare(recipe.step, 0, {.grain = detail::Grain::vertices}, detail::Team::alone());
    recipe.width = static_cast<Index>(block.size());
    detail::Gatherer gatherer(placement.layout(), recipe.field, std::vector<double>(recipe.width, 1));
    std::vector<const Vector*> inputs(detail::input::start);
    for (const auto& start : block) inputs.push_back(&start);
    const detail::Job job{placement.layout(), make_program(recipe), {}, inputs, 0, gatherer, {}};
    std::deque<detail::Site> sites;
    for (Index site = 0; site < block.front().size(); ++site)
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
    return gatherer.take_block();
  }

  std::size_t most_waiting = 0;
  std::size_t sent = 0;

 private:
  void send(Index site, detail::Packet&& packet) override {
    ++sent;
    flying_.emplace_back(site, std::move(packet));
  }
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
  using namespace detail;
  const auto graph = connected_graph(40, 30, 2);
  const Operator filter = Filter::polynomial(graph.laplacian(), {0, 1, 0.5});
  const Diagonal q{Diagonal::Rule::paper, 1e-3, 2};
  const Recipe recipe{
      GENERATE_COPY(as<Step>(), Pgda{q}, Spgda{q}, KrylovSolver{Krylov::cgls, q},
                    KrylovSolver{Krylov::conjugate_gradients, q}, KrylovSolver{Krylov::minres, q}, Lobpcg{q}),
      {.limit = GENERATE(25U, 130U)}};
  const auto first = Shuffler().run(filter, recipe, {ramp(40)}, 1);
  CHECK(angle(column(first.front()), column(ramp(40))) > 0.01);
  for (std::uint64_t seed = 2; seed < 5; ++seed)
    CHECK(Shuffler().run(filter, recipe, {ramp(40)}, seed) == first);
}

TEST_CASE("One message serves a whole block", "[engines]") {
  const auto graph = connected_graph(40, 30, 2);
  const auto l = graph.laplacian();
  const Filter two_shifts({l, Filter::polynomial(l, {1, 2}).expand()},
                          {{{2, 1}, 0.5}, {{1, 2}, {0, 1}}, {{0, 0}, 3}});
  const bool is_filter = GENERATE(false, true);
  const Operator h = is_filter ? Operator(two_shifts) : graph.hyperlink();
  const detail::Recipe recipe{.step = detail::Multiply{},
                              .field = is_filter ? detail::Field::complex : detail::Field::real};
  std::vector<Vector> block;
  for (int j = 0, width = GENERATE(2, 7, 21); j < width; ++j) block.push_back(detail::random_vector(40, j));
  Shuffler one;
  Shuffler all;
  one.run(h, recipe, {block.front()}, 1);
  const auto products = all.run(h, recipe, block, 1);
  CHECK(all.sent == one.sent);
  const Dense exact = dense(detail::as_matrix(h)) /
                      detail::unit_for(detail::Problem(h, detail::Team::alone()).facts().scale, 0);
  for (std::size_t j = 0; j < block.size(); ++j)
    CHECK((column(products[j]) - exact * column(block[j])).norm() < 1e-13);
}

TEST_CASE("Mailboxes stay bounded on a one-way pattern", "[engines]") {
  // Each vertex of the path needs only its successor, so the last one needs nobody.
  const auto h = path_graph(30, Direction::directed).adjacency();
  const bool is_filter = GENERATE(false, true);
  const auto step = is_filter ? detail::Step(detail::Multiply{}) : detail::Pgda{{.floor = 1}};
  Shuffler engine;
  engine.run(is_filter ? Operator(Filter({h}, {{{300}, 1}})) : h, {step, {.limit = 300, .fixed = true}},
             {ramp(30)}, 1);
  // Two neighbours on two channels.
  CHECK(engine.most_waiting <= 4);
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
