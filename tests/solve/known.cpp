#include "support/common.hpp"

namespace {

void check_real_input(const std::string& file, Complex lambda,
                      const std::vector<std::pair<std::string, double>>& expected) {
  SKIP_WITHOUT_DATA();
  const auto path = data_file(file);
  INFO(file);
  const auto h = read_dataset(*path).matrix();
  on_every_engine(
      [&](const Engine& engine) {
        const auto result = eigenvector(engine, h, lambda);
        REQUIRE(result.status == Status::converged);
        CHECK(residual(dense(h), lambda, result.vector()) <= 1e-10);
        for (const auto& [name, value] : expected)
          CHECK(value_at(result, h.names(), name) == about(value, 1e-6));
      },
      h.size() > 100 ? Effort::heavy : Effort::light);
}

Matrix scaled_by(const Matrix& h, double factor) {
  auto entries = h.entries();
  for (auto& entry : entries) entry.value *= factor;
  return {h.size(), entries};
}

}  // namespace

TEST_CASE("Published matrices give their eigenvectors", "[solve]") {
  check_real_input("karate.mtx", 6.725697727631734, {{"34", 0.373363470}, {"1", 0.355491445}});
  check_real_input("karate.mtx", 1.486159536878385, {});
  check_real_input("cage5.mtx", 1, {{"1", 0.521462910}, {"8", 0.424425437}});
  check_real_input("west0067.mtx", {-0.7156072422115218, 0.9790788653882587},
                   {{"47", 0.335691914}, {"53", 0.285791365}});
  check_real_input("young1c.mtx", {-238.79525924024898, -0.24000106358940895},
                   {{"31", 0.142226270}, {"57", 0.142226270}});
  check_real_input("494_bus.mtx", 57.76073787947058, {{"127", 0.739893541}, {"129", 0.387147509}});
}

TEST_CASE("Real graphs give the roots of their degrees", "[solve][data]") {
  SKIP_WITHOUT_DATA();
  const auto path = data_file(GENERATE("power.graph", "4elt.graph", "karate.mtx"));
  const auto graph = read_dataset(*path).graph();
  const auto roots = root_degrees(graph);
  on_every_engine(
      [&](const Engine& engine) {
        // The mesh would take vertex actors minutes.
        if (engine.kind() == EngineKind::actors && graph.size() > 10'000) return;
        CHECK(angle(column(eigenvector(engine, graph.normalized_laplacian(), 0.0).vector()), roots) < 1e-5);
      },
      Effort::heavy);
  const auto influence = eigenvector(Threads(), graph.hyperlink(), 1.0);
  CHECK(influence.iterations < 100);
  CHECK(angle(column(influence.vector()), roots.cwiseProduct(roots)) < 1e-5);
  const auto local = eigenvector(Threads(), graph.normalized_laplacian(), 0.0,
                                 {.algorithm = Algorithm::spgda, .acceleration = Acceleration::local});
  CHECK(local.status == Status::converged);
  CHECK(local.iterations <= 1200);
}

TEST_CASE("The karate club's wrong values end with a status and advice", "[solve][data]") {
  SKIP_WITHOUT_DATA();
  const auto path = data_file("karate.mtx");
  const auto h = read_dataset(*path).matrix();
  on_every_engine([&](const Engine& engine) {
    const auto rounded = eigenvector(engine, h, 6.7257);
    CHECK(rounded.status == Status::not_an_eigenvalue);
    CHECK_THAT(notes_of(rounded.notes), Contains("--near") && Contains("6.72569772"));
    CHECK(eigenvector(engine, h, 6.7257, {.algorithm = Algorithm::spgda, .max_iterations = 500}).status ==
          Status::not_converged);
    const auto interior = eigenvector(engine, h, 1.486159536878385, {.algorithm = Algorithm::spgda});
    CHECK(interior.status == Status::diverged);
    CHECK_THAT(notes_of(interior.notes), Contains("not extreme") && Contains("pgda serves"));
  });
}

TEST_CASE("Small matrices with closed forms", "[solve]") {
  const Complex i(0, 1);
  const auto cycle = cycle_graph(4, Direction::directed).adjacency();
  CHECK_REFUSES("not Hermitian: entry (0, 1)",
                eigenvector(Threads(), cycle, i, {.algorithm = Algorithm::spgda}));
  const auto algorithm = GENERATE(Algorithm::automatic, Algorithm::pgda, Algorithm::pgda_1h);
  on_every_engine([&](const Engine& engine) {
    const Options options{.algorithm = algorithm};
    CHECK((column(eigenvector(engine, cycle, i, options).vector()) - Column{{0.5, 0.5 * i, -0.5, -0.5 * i}})
              .norm() < 1e-9);
    check_values(eigenvector(engine, Matrix(2, {{0, 0, 2}, {0, 1, 1}, {1, 1, 2}}), 2.0, options), {1, 0});
    check_values(eigenvector(engine, Matrix(1, {{0, 0, 5}}), 5.0, options), {1});
    check_values(eigenvector(engine, Matrix(2, {}), 0.0, {.algorithm = algorithm, .initial = {-3, 4}}),
                 {-0.6, 0.8});
    const auto none = eigenvector(engine, Matrix(1, {{0, 0, 5}}), 4.0, options);
    CHECK(none.status == Status::not_an_eigenvalue);
    CHECK_THROWS_AS(none.vector(), Error);
  });
}

TEST_CASE("Auto finds every eigenvector of random matrices, and no other", "[solve]") {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto graph = connected_graph(2 + random.below(25), random.below(30), seed);
    const bool hermitian = seed % 2 == 0;
    std::vector<Entry> entries;
    for (const auto& edge : graph.edges()) {
      const Complex value(random.centred(), seed % 3 == 0 ? random.centred() : 0);
      entries.insert(entries.end(),
                     {{edge.source, edge.target, value},
                      {edge.target, edge.source, hermitian ? std::conj(value) : random.centred()},
                      {edge.target, edge.target, random.centred()}});
    }
    const Matrix h(graph.size(), entries);
    const auto spectrum = eigenvalues(dense(h));
    for (const auto lambda : spectrum) {
      const auto result = eigenvector(Threads(1), h, lambda);
      REQUIRE(result.status == Status::converged);
      CHECK(residual(dense(h), lambda, result.vector()) <= 1e-10);
    }
    const auto wrong = eigenvector(Threads(1), h, spectrum.front() + 1e-5);
    CHECK(wrong.status == Status::not_an_eigenvalue);
    CHECK(wrong.vectors.empty());
  }
}

TEST_CASE("Auto avoids the normal equations, and falls back when a guess fails", "[solve]") {
  const auto path = path_graph(30).adjacency();
  const auto interior = 2 * std::cos(5 * std::numbers::pi / 31);
  CHECK(eigenvector(Threads(), path, interior).method == Method::minres);
  const auto fixed = eigenvector(Threads(), path, interior, {.iterations = 3000});
  CHECK(fixed.method == Method::pgda);
  CHECK(fixed.iterations == 3000);
  CHECK(fixed.traffic.reductions == 0);
  CHECK(residual(dense(path), interior, fixed.vector()) < 1e-8);

  auto arcs = connected_graph(200, 400, 1).edges();
  for (const auto& edge : cycle_graph(200, Direction::directed).edges()) arcs.push_back(edge);
  CHECK(eigenvector(Threads(), Graph(200, arcs, Direction::directed).hyperlink(), 1.0).method ==
        Method::bicgstab);
  check_values(eigenvector(Threads(), cycle_graph(400, Direction::directed).hyperlink(), 1.0),
               std::vector(400, 0.05));
  // The eigenvector sits on a lone vertex, and the eigenvalue is off by less than the tolerance.
  check_values(
      eigenvector(Threads(), Matrix(3, {{0, 0, 1}, {1, 1, 0.5}, {1, 2, 0.1}, {2, 1, 0.1}}), 1 + 3e-11),
      {1, 0, 0});
}

TEST_CASE("Scaling the matrix or the start changes no answer", "[solve]") {
  const auto graph = connected_graph(30, 30, 8);
  const auto algorithm = GENERATE(Algorithm::automatic, Algorithm::pgda, Algorithm::spgda_1h);
  for (const double factor : {1e-200, 1e-12, 1e12, 1e200}) {
    CAPTURE(algorithm, factor);
    const auto h = scaled_by(graph.normalized_adjacency(), factor);
    const auto result =
        eigenvector(Threads(), h, factor, {.algorithm = algorithm, .initial = std::vector(30, factor)});
    REQUIRE(result.status == Status::converged);
    CHECK(angle(column(result.vector()), root_degrees(graph)) < 1e-7);
    CHECK(eigenvector(Threads(), h, 1.5 * factor, {.algorithm = algorithm}).status ==
          Status::not_an_eigenvalue);
    CHECK(eigenvector(Threads(), h, largest).eigenvalue().real() / factor == about(1));
  }
}

TEST_CASE("A fixed run that overflows or underflows returns no NaN", "[solve]") {
  const auto h = path_graph(6).adjacency();
  const auto grown = eigenvector(Threads(), h, 0.3, {.algorithm = Algorithm::spgda, .iterations = 20'000});
  CHECK(grown.status == Status::diverged);
  CHECK(grown.vectors.empty());
  const auto shrunk = eigenvector(Threads(), h, 9.0, {.algorithm = Algorithm::spgda, .iterations = 20'000});
  CHECK(shrunk.status == Status::not_an_eigenvalue);
  CHECK(shrunk.vectors.empty());
}

TEST_CASE("Bad options are refused", "[solve]") {
  const Threads engine;
  const auto h = path_graph(3).laplacian();
  CHECK_REFUSES("eigenvalue is NaN", eigenvector(engine, h, std::nan("")));
  CHECK_REFUSES("has 2 values", eigenvector(engine, h, 0.0, {.initial = {1, 2}}));
  CHECK_REFUSES("at vertex 1", eigenvector(engine, h, 0.0, {.initial = {1, HUGE_VAL, 2}}));
  CHECK_REFUSES("zero vector", eigenvector(engine, h, 0.0, {.initial = {0, 0, 0}}));
  CHECK_REFUSES("floor", eigenvector(engine, h, 0.0, {.floor = 0}));
  CHECK_REFUSES("count", eigenvector(engine, h, 0.0, {.count = 0}));
  CHECK_REFUSES("real eigenvalue", eigenvector(engine, h, Complex(0, 1), {.algorithm = Algorithm::spgda}));
  CHECK_REFUSES("exact eigenvalue", eigenvector(engine, h, largest, {.algorithm = Algorithm::pgda}));
  CHECK_REFUSES("wider than one hop", eigenvector(engine, Matrix(3, {{0, 2, 1}}).on(path_graph(3)), 0.0,
                                                  {.algorithm = Algorithm::pgda_1h}));
  CHECK_REFUSES("not Hermitian", eigenvector(engine, Filter::polynomial(h, {0, Complex(0, 1)}), 0.0,
                                             {.algorithm = Algorithm::spgda_1h}));
}
