#include "solve/awkward.hpp"
#include "support/common.hpp"

namespace {

constexpr auto directed = Direction::directed;

Graph real_graph(const std::string& file, const ReadOptions& options = {}) {
  return read_dataset(*data_file(file), options).graph();
}

double least_entry(const Result& result) { return std::ranges::min(result.vector().real()); }

/// The direction of (H + I)^k 1 for k = 2^26, which is within about 1/k of the limit.
Column limit_from_ones(const Dense& h) {
  Dense power = h + Dense::Identity(h.rows(), h.cols());
  for (int k = 0; k < 26; ++k) {
    power = times(power, power);
    power /= power.cwiseAbs().maxCoeff();
  }
  return power.rowwise().sum();
}

}  // namespace

TEST_CASE("Real graphs give their published rankings", "[solve][data]") {
  SKIP_WITHOUT_DATA();
  const auto facebook = real_graph("facebook_combined.txt");
  const auto lesmis = real_graph("lesmis.graph");
  const auto wiki = real_graph("wiki-Vote.txt");
  const auto food = real_graph("foodweb-baydry.konect");
  const auto ldbc = real_graph("ldbc-pr-dir-input", {.format = Format::adjacency_list});
  const auto published = read_vector(*data_file("ldbc-pr-dir-output"), ldbc.names(), ldbc.size());
  const auto cage = real_graph("cage5.mtx");
  on_every_engine(
      [&](const Engine& engine) {
        const auto check = [](const Result& result, const Graph& graph, double eigenvalue,
                              const std::string& vertex, double value) {
          REQUIRE(result.status == Status::converged);
          CHECK(result.eigenvalue().real() == about(eigenvalue));
          CHECK(value_at(result, graph.names(), vertex) == about(value));
        };
        check(centrality(engine, facebook), facebook, 162.37394233563796, "1912", 0.095405864);
        check(centrality(engine, lesmis), lesmis, 65.02628035526061, "12", 0.455666493);
        check(pagerank(engine, wiki), wiki, 1, "4037", 0.004607173516);
        check(pagerank(engine, food), food, 1, "57", 0.252867907521);
        check(stationary(engine, cage), cage, 1, "8", 0.099188335);
        check_values(pagerank(engine, ldbc), {published.real().begin(), published.real().end()}, 1e-10);
        const auto acyclic = centrality(engine, real_graph("unix.dot"));
        CHECK(acyclic.eigenvalue() == 0.0);
        CHECK(std::ranges::count(acyclic.vector().real(), 0.0) == 41 - 12);
        CHECK_THAT(notes_of(acyclic.notes), Contains("means nothing"));
        CHECK(fiedler(engine, real_graph("karate.mtx")).eigenvalue().real() == about(0.468525226701, 1e-11));
      },
      Effort::heavy);
}

TEST_CASE("Large real graphs give their Fiedler values", "[solve][data]") {
  SKIP_WITHOUT_DATA();
  on_every_engine(
      [&](const Engine& engine) {
        CHECK(fiedler(engine, real_graph("power.graph")).eigenvalue().real() ==
              about(0.000759212211357, 1e-12));
        // On vertex actors the mesh would take 130 million messages.
        if (sanitized || engine.kind() == EngineKind::actors) return;
        CHECK(fiedler(engine, real_graph("4elt.graph")).eigenvalue().real() ==
              about(0.000770432350402, 1e-10));
      },
      Effort::heavy);
}

TEST_CASE("Small graphs with closed forms", "[solve]") {
  on_every_engine([&](const Engine& engine) {
    check_values(centrality(engine, path_graph(3)), {0.5, std::sqrt(0.5), 0.5});
    const auto pairs = centrality(engine, Graph(4, {{0, 1}, {2, 3}}));
    check_values(pairs, {0.5, 0.5, 0.5, 0.5});
    CHECK_THAT(notes_of(pairs.notes), Contains("not unique"));
    const auto looped = centrality(engine, Graph(3, {{0, 1}, {0, 2}, {1, 1}}));
    CHECK(looped.eigenvalue().real() == about(1.8019377, 1e-7));
    CHECK(angle(column(looped.vector()), Column{{0.801938, 1, 0.445042}}) < 1e-6);

    check_values(pagerank(engine, path_graph(3, directed)), {0.1844168, 0.3411710, 0.4744122});
    check_values(pagerank(engine, path_graph(2, directed), {.teleport = {0, 1}}), {0, 1});

    check_values(stationary(engine, Graph(Matrix(2, {{0, 0, 0.5}, {0, 1, 0.5}, {1, 0, 0.6}, {1, 1, 0.4}}))),
                 {6.0 / 11, 5.0 / 11});
    const auto identity = stationary(engine, Graph(2, {{0, 0}, {1, 1}}));
    check_values(identity, {1, 0});
    check_values(identity, {0, 1}, 0, 1);
    CHECK_THAT(notes_of(identity.notes), Contains("not unique") && Contains("rows sum to 1"));
    const auto generator =
        stationary(engine, Graph(Matrix(2, {{0, 0, -1}, {0, 1, 1}, {1, 0, 3}, {1, 1, -3}})));
    check_values(generator, {0.75, 0.25});
    CHECK(generator.eigenvalue() == 0.0);

    const auto split = fiedler(engine, Graph(4, {{0, 1}, {2, 3}}));
    check_values(split, {0.5, 0.5, -0.5, -0.5});
    CHECK(split.eigenvalue() == 0.0);
    CHECK_THAT(notes_of(split.notes), Contains("disconnected"));
    CHECK(fiedler(engine, path_graph(2)).eigenvalue().real() == about(2));
  });
}

TEST_CASE("Centrality is the limit from the all-ones start", "[solve]") {
  for (std::uint64_t seed = 0; seed < 280; ++seed) {
    CAPTURE(seed);
    const auto graph = awkward_graph(seed / 2, seed % 2 == 0 ? directed : Direction::undirected);
    const Dense h = dense(graph.adjacency()).transpose();
    const auto result = centrality(Threads(1), graph);
    REQUIRE(result.status == Status::converged);
    CHECK(least_entry(result) >= 0);
    CHECK(residual(h, result.eigenvalue(), result.vector()) <= 1e-10);
    if (result.eigenvalue() == 0.0) {
      for (Index v = 0; v < graph.size(); ++v) CHECK((result.vector()[v] != 0.0) == (h.col(v).norm() == 0));
    } else {
      CHECK(angle(column(result.vector()), limit_from_ones(h)) < 1e-4);
    }
  }
}

TEST_CASE("PageRank solves its dense equations", "[solve]") {
  for (std::uint64_t seed = 0; seed < 140; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto graph = awkward_graph(seed, seed % 3 == 0 ? Direction::undirected : directed);
    Surfer surfer{std::array{0.85, 0.0, 0.99, 0.5}[seed % 4], std::vector<double>(graph.size(), 1)};
    for (std::size_t v = 1; v < graph.size() && seed % 2 == 1; ++v) surfer.teleport[v] = random.below(3);
    const auto w = dense(graph.hyperlink());
    const Column exact =
        solve_dense(Dense::Identity(w.rows(), w.cols()) - surfer.damping * w, column(surfer.teleport));
    const auto result = pagerank(Threads(1), graph, surfer);
    REQUIRE(result.status == Status::converged);
    CHECK(least_entry(result) >= 0);
    CHECK((column(result.vector()) - exact / exact.sum()).norm() < 1e-8);
  }
}

TEST_CASE("There is a stationary distribution for each closed class", "[solve]") {
  for (std::uint64_t seed = 0; seed < 140; ++seed) {
    CAPTURE(seed);
    const auto graph = awkward_graph(seed, seed % 3 == 0 ? Direction::undirected : directed);
    Dense walk = dense(graph.hyperlink());
    for (Index v = 0; v < graph.size(); ++v) walk(v, v) += walk.col(v).norm() == 0 ? 1 : 0;
    const auto result = stationary(Threads(1), graph);
    REQUIRE(result.status == Status::converged);
    if (notes_of(result.notes).find("columns sum") != std::string::npos &&
        notes_of(result.notes).find("Neither") == std::string::npos)
      continue;
    CHECK(std::ssize(result.vectors) == std::ranges::count_if(eigenvalues(walk), [](Complex value) {
            return std::abs(value - 1.0) < 1e-9;
          }));
    for (const auto& distribution : result.vectors) {
      CHECK(std::ranges::min(distribution.real()) >= 0);
      CHECK(column(distribution).sum().real() == about(1, 1e-14));
      CHECK((times(walk, column(distribution)) - column(distribution)).norm() < 1e-10);
    }
  }
}

TEST_CASE("Rates that differ by many orders give every probability to many digits", "[solve]") {
  const auto check_birth_and_death = [](const std::vector<double>& up, const std::vector<double>& down) {
    std::vector<Entry> generator;
    std::vector<double> exact{1};
    for (Index k = 0; k < up.size(); ++k) {
      generator.insert(generator.end(),
                       {{k, k + 1, up[k]}, {k, k, -up[k]}, {k + 1, k, down[k]}, {k + 1, k + 1, -down[k]}});
      exact.push_back(exact.back() * up[k] / down[k]);
    }
    const auto total = std::accumulate(exact.begin(), exact.end(), 0.0);
    const auto result = stationary(Threads(), Graph(Matrix(exact.size(), generator)));
    REQUIRE(result.status == Status::converged);
    for (std::size_t k = 0; k < exact.size(); ++k)
      CHECK(result.vector().real()[k] * total / exact[k] == about(1, 1e-6));
  };
  check_birth_and_death({1, 1e-14, 1}, {2, 3e-14, 1});
  check_birth_and_death({1e9, 1e-6, 1}, {1e-3, 1e6, 1e-9});
  check_birth_and_death(std::vector(100, 1.0), std::vector(100, 3.0));
  // Two wells, with no single rare step between them.
  std::vector<double> up(40, 1.0);
  up.resize(80, 4.0);
  std::vector<double> down(40, 4.0);
  down.resize(80, 1.01);
  check_birth_and_death(up, down);
}

TEST_CASE("The Fiedler value is the dense solver's second eigenvalue", "[solve]") {
  for (std::uint64_t seed = 0; seed < 140; ++seed) {
    CAPTURE(seed);
    const auto graph = awkward_graph(seed, Direction::undirected);
    if (graph.size() < 2) continue;
    const auto kind = static_cast<MatrixKind>(seed % 4);
    const auto h = dense(graph.matrix(kind));
    const auto spectrum = hermitian_eigenvalues(h);
    const auto result = fiedler(Threads(1), graph, kind);
    REQUIRE(result.status == Status::converged);
    CHECK(result.eigenvalue().real() == about(seed % 2 == 1 ? spectrum[1] : spectrum.rbegin()[1]));
    CHECK(residual(h, result.eigenvalue(), result.vector()) <= 1e-10);
  }
}

TEST_CASE("A large graph with few edges does not stop the search early", "[solve]") {
  const Graph graph(200'000, {{5, 6}, {6, 7}, {100, 101}});
  const auto central = centrality(Threads(), graph);
  CHECK(central.eigenvalue().real() == about(std::sqrt(2.0)));
  CHECK(central.vector().real()[6] == about(std::sqrt(0.5)));
  CHECK(central.vector().real()[100] == 0);
  const auto ranks = pagerank(Threads(), graph).vector();
  CHECK(ranks.real()[100] / ranks.real()[0] == about(1 / 0.15, 1e-6));
  CHECK(stationary(Threads(), graph, {.count = 2}).vectors.size() == 2);
}

TEST_CASE("Questions refuse what has no meaning", "[solve]") {
  const Threads engine;
  const Graph negative(3, {{0, 1, 2}, {1, 2, -1}});
  CHECK_REFUSES("edge (1, 2) has the negative weight", centrality(engine, negative));
  CHECK_REFUSES("edge (1, 2) has the negative weight", pagerank(engine, negative));
  CHECK_REFUSES("edge (1, 2) has the negative weight", stationary(engine, negative));
  CHECK_REFUSES("edge (1, 2) has the negative weight", fiedler(engine, negative));
  CHECK_REFUSES("damping", pagerank(engine, path_graph(2), {.damping = 1}));
  CHECK_REFUSES("vertex 1 is negative", pagerank(engine, path_graph(2), {.teleport = {1, -1}}));
  CHECK_REFUSES("all zeros", pagerank(engine, path_graph(2), {.teleport = {0, 0}}));
  CHECK_REFUSES("two vertices", fiedler(engine, path_graph(1)));
}
