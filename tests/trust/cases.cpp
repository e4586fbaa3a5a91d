// Inputs on which a small residual passes a wrong answer, or on which a local method never ends.
#include <set>

#include "trust/judge.hpp"
#include "trust/misleading.hpp"

namespace {

Dataset case_file(const std::string& name) {
  return read_dataset(AGENTS_SOURCE_DIR "/tests/trust/cases/" + name);
}

}  // namespace

TEST_CASE("Every small digraph's null space has its dimension", "[trust]") {
  on_every_engine([](const Engine& engine) {
    CHECK(eigenvector(engine, case_file("two-arcs.mtx").matrix(), 0.0, {.count = 4}).vectors.size() == 2);
  });
  for (Index pair = 0; pair < 256; ++pair) {
    const Entry first{pair % 4, pair / 4 % 4, 1};
    const Entry second{pair / 16 % 4, pair / 64, 1};
    const std::size_t rank = first.row == second.row || first.column == second.column ? 1 : 2;
    CHECK(eigenvector(Threads(1), Matrix(4, {first, second}), 0.0, {.count = 4}).vectors.size() == 4 - rank);
  }
}

TEST_CASE("An acyclic graph's null space has the dimension that its rank gives", "[trust]") {
  on_every_engine([](const Engine& engine) {
    CHECK(eigenvector(engine, case_file("forest.mtx").matrix(), 0.0, {.count = 6}).vectors.size() == 3);
  });
  // In a forest whose arcs all lead away from the roots, the rank is the number of vertices with an arc.
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const Index size = seed % 10 == 0 ? 300 : 12;
    std::vector<Entry> entries;
    std::set<Index> parents;
    for (Index i = 1; i < size; ++i) {
      if (random.chance(0.8))
        entries.push_back({*parents.insert(random.below(i)).first, i, 0.5 + random.uniform()});
    }
    const auto result = eigenvector(Threads(1), Matrix(size, entries), 0.0, {.count = size});
    CAPTURE(seed, notes_of(result.notes));
    CHECK(result.status == Status::converged);
    CHECK(result.vectors.size() == size - parents.size());
  }
}

TEST_CASE("A penalty does not hide the small eigenvalues", "[trust]") {
  const auto penalty = GENERATE(1e30, 1e12);
  auto entries = case_file("penalty.mtx").matrix().entries();
  entries.front().value = entries.back().value = penalty;
  on_every_engine([&](const Engine& engine) {
    check_eigenvalues(eigenvector(engine, Matrix(10, entries), smallest, {.count = 3}),
                      {0.120614758, 0.467911114, 1});
    CHECK(eigenvector(engine, Matrix(10, entries), 0.3).status == Status::not_an_eigenvalue);
  });
  entries = tridiagonal(3002, -1, 2, -1).entries();
  entries.front().value = entries.back().value = penalty;
  check_eigenvalues(eigenvector(Threads(), Matrix(3002, entries), smallest, {.count = 2}),
                    {2 - 2 * mode(1, 3000), 2 - 2 * mode(2, 3000)}, 1e-7);
  entries[5].value = -2;
  CHECK_FALSE(Matrix(3002, entries).is_hermitian());
}

TEST_CASE("A drift does not pass a pseudo-eigenvalue", "[trust]") {
  on_every_engine([](const Engine& engine) {
    check_eigenvalues(eigenvector(engine, case_file("drift.mtx").matrix(), near(2.9)), {2.827058964});
  });
  const auto h = tridiagonal(600, 2, 0, 1);
  check_eigenvalues(eigenvector(Threads(), h, rightmost, {.count = 2}),
                    {std::sqrt(8) * mode(1, 600), std::sqrt(8) * mode(2, 600)});
  CHECK(eigenvector(Threads(), h, 2.9).status == Status::not_an_eigenvalue);
  const auto path = centrality(Threads(), Graph(tridiagonal(1000, 1, 0, 1.1)));
  check_eigenvalues(path, {2.097607366});
  CHECK(path.vector().real()[500] / path.vector().real()[499] == about(std::sqrt(1.1), 1e-6));
}

TEST_CASE("Two wells share a chain equally", "[trust]") {
  on_every_engine([](const Engine& engine) {
    const auto result = stationary(engine, case_file("two-wells.mtx").graph());
    CHECK(result.vector().real()[0] == about(0.375));
    CHECK(result.vector().real()[39] == about(0.375));
    CHECK(result.vector_errors[0] < 1e-8);
  });
}

TEST_CASE("A matrix that is symmetric but for rounding is symmetric", "[trust]") {
  check_eigenvalues(fiedler(Threads(), case_file("last-digit.mtx").graph()), {0.175735931});
  CHECK(Graph(Matrix(2, {{0, 0, 1}, {1, 1, 1}, {0, 1, 1e-14}, {1, 0, 1e-20}})).direction() ==
        Direction::directed);
}

TEST_CASE("Weak links are resolved", "[trust]") {
  std::vector<Edge> cliques{{0, 30, 1e-6}};
  for (Index k = 0; k < 3600; ++k) {
    if (k / 60 < k % 60 && k / 1800 == k % 60 / 30) cliques.push_back({k / 60, k % 60});
  }
  on_every_engine([&](const Engine& engine) {
    const auto h = case_file("weak-links.mtx").graph().laplacian();
    check_eigenvalues(eigenvector(engine, h, smallest, {.count = 5}),
                      {0, 1.2732e-10, 4.6066e-10, 8.7268e-10, 1.2060e-9}, 5e-5);
    const auto null = eigenvector(engine, h, 0.0, {.count = 5});
    CHECK(null.vectors.size() == 1);
    CHECK(angle(column(null.vector()), Column::Ones(15)) < 1e-5);
  });
  for (std::uint64_t seed = 0; seed < 10; ++seed)
    check_eigenvalues(eigenvector(Threads(), Graph(60, cliques).laplacian(), near(7e-8), {.seed = seed}),
                      {6.666666e-8}, 1e-6);
}

TEST_CASE("A stiff matrix converges", "[trust]") {
  const Index size = GENERATE(200, 3000);
  const auto h = Filter::polynomial(tridiagonal(size, -1, 2, -1), {0, 0, 1}).expand();
  check_eigenvalues(eigenvector(Threads(), h, smallest), {std::pow(2 - 2 * mode(1, size), 2)}, 1e-5);
}

TEST_CASE("A large problem's estimates cover its errors", "[trust]") {
  const auto graph = GENERATE(grid_graph({2500}), grid_graph({50, 53}), grid_graph({13, 14, 15}),
                              attachment_graph(2500, 2, 1));
  const Options plain{.algorithm = Algorithm::spgda, .acceleration = Acceleration::krylov};
  for (const auto& result :
       {eigenvector(Threads(), graph.laplacian(), 0.0), eigenvector(Threads(), graph.laplacian(), 0.0, plain),
        eigenvector(Threads(), graph.laplacian(), smallest, {.count = 3})}) {
    REQUIRE(result.vector_errors[0].has_value());
    CHECK(angle(column(result.vector()), Column::Ones(std::ssize(result.vector().real()))) <=
          result.vector_errors[0]);
    CHECK(result.vector_errors[0] < 1e-2);
    CHECK(std::abs(result.eigenvalue()) <= result.eigenvalue_errors[0]);
    CHECK(result.notes.empty());
  }
}

TEST_CASE("Published matrices give their first pairs", "[trust][data]") {
  SKIP_WITHOUT_DATA();
  const auto published = [](const std::string& name) { return read_dataset(*data_file(name)).matrix(); };
  check_eigenvalues(eigenvector(BlockActors(2, 3), published("olm500.mtx"), rightmost, {.count = 5}),
                    {4.51018341, 3.89001932, 2.40715085, {1.30016609, 1.98944672}, {1.30016609, -1.98944672}},
                    1e-6);
  check_eigenvalues(eigenvector(Threads(), published("adder_dcop_05.mtx"), largest_magnitude), {5.06449822});
  on_every_engine(
      [&](const Engine& engine) {
        check_eigenvalues(eigenvector(engine, published("west0067.mtx"), largest_magnitude, {.count = 4}),
                          {{-1.13168461, 0.98243860},
                           {-1.13168461, -0.98243860},
                           {0.93415761, 1.14171865},
                           {0.93415761, -1.14171865}});
        if (engine.kind() == EngineKind::threads || engine.kind() == EngineKind::blocks)
          check_eigenvalues(eigenvector(engine, published("494_bus.mtx"), nearest(50), {.count = 4}),
                            {50.06062697, 49.71439200, 50.42498750, 49.17813984});
      },
      Effort::heavy);
}

TEST_CASE("Hubs, authorities and Katz centrality", "[trust]") {
  const Graph graph(4, {{0, 1}, {0, 2}, {1, 2}, {3, 2}}, Direction::directed);
  on_every_engine([&](const Engine& engine) {
    const auto both = hits(engine, graph);
    check_values(both, {0.414214, 0.292893, 0, 0.292893}, 1e-6);
    check_values(both, {0, 0.292893, 0.707107, 0}, 1e-6, 1);
    CHECK(both.eigenvalue().real() == about(2 + std::sqrt(2)));
    check_values(katz(engine, graph, 0.5), {0.290957, 0.436436, 0.800132, 0.290957}, 1e-6);
  });
  const auto tangle = Graph(40, connected_graph(40, 90, 1).edges(), Direction::undirected);
  const Column exact =
      solve_dense(Dense::Identity(40, 40) - 0.1 * dense(tangle.adjacency()), Column::Ones(40));
  const auto ranks = katz(Threads(), tangle, 0.1);
  CHECK(angle(column(ranks.vector()), exact) <= std::min(*ranks.vector_errors[0], 1e-9));
  CHECK_REFUSES("which is 0.5", katz(Threads(), cycle_graph(5), 0.5));
  CHECK_REFUSES("at least 0", katz(Threads(), graph, -1));
  check_values(katz(Threads(), graph, 0), {0.5, 0.5, 0.5, 0.5});
  check_values(hits(Threads(), Graph(2, {})), {0.5, 0.5});
}
