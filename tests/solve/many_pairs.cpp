// The block methods, coarse levels and factors, against closed forms and a dense solver.
#include "support/common.hpp"
#include "support/process.hpp"
#include "support/spatial_graphs.hpp"

namespace {

/// Of a grid's Laplacian, ascending.
std::vector<double> grid_spectrum(const std::vector<Index>& sides) {
  std::vector<double> values{0};
  for (const auto side : sides) {
    for (const auto before : std::exchange(values, {})) {
      for (Index k = 0; k < side; ++k)
        values.push_back(before + 2 - 2 * std::cos(std::numbers::pi * k / side));
    }
  }
  std::ranges::sort(values);
  return values;
}

void check_pairs(const Result& result, const std::vector<double>& expected, std::size_t count,
                 double margin = 1e-8) {
  INFO(to_string(result.method) << " " << notes_of(result.notes));
  REQUIRE(result.status == Status::converged);
  REQUIRE(result.eigenvalues.size() == count);
  for (std::size_t k = 0; k < count; ++k) CHECK(result.eigenvalues[k].real() == about(expected[k], margin));
  CHECK(orthonormality_error(result.vectors) < 1e-9);
}

/// The same spectrum, under a sign or a phase for each vertex.
Matrix gauged(const Matrix& h, bool phases) {
  Random random(3);
  std::vector<Complex> turns(h.size());
  for (auto& turn : turns)
    turn = phases ? std::polar(1.0, 7 * random.uniform()) : random.chance(0.5) ? 1 : -1;
  auto entries = h.entries();
  for (auto& [row, column, value] : entries)
    value *= row == column ? 1 : turns[row] * std::conj(turns[column]);
  return {h.size(), entries};
}

/// Some hundreds of vertices, in a shape that troubles one of the methods.
Graph troublesome_graph(std::uint64_t seed) {
  Random random(seed);
  const auto size = 270 + random.below(60);
  std::vector<Edge> edges;
  const auto copies = [&](const Graph& piece) {
    for (Index first = 0; first + piece.size() <= size; first += static_cast<Index>(piece.size())) {
      for (const auto& edge : piece.edges()) edges.push_back({first + edge.source, first + edge.target});
    }
  };
  switch (seed % 8) {
    case 0: return road_graph(size, seed);
    case 1: return attachment_graph(size, 1 + random.below(3), seed);
    case 2: return cycle_graph(size);
    case 3: copies(path_graph(2 + random.below(60))); break;
    case 4:  // a star of equal arms
      for (Index i = 1, arm = 1 + random.below(40); i < size; ++i)
        edges.push_back({(i - 1) % arm == 0 ? 0 : i - 1, i});
      break;
    case 5:  // weights over six decades
      edges = grid_graph({size / 10, 10}).edges();
      for (auto& edge : edges) edge.weight = std::pow(10, -6 * random.uniform());
      break;
    case 6:  // nearly equal eigenvalues
      copies(connected_graph(15, 40, seed));
      for (Index i = 15; i < size; i += 15) edges.push_back({0, i, 1e-4 * (1 + 1e-3 * random.uniform())});
      break;
    default:
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < i; ++j) edges.push_back({j, i});
      }
  }
  return {size, edges};
}

}  // namespace

TEST_CASE("Each method finds every copy of a grid's eigenvalues", "[solve]") {
  const auto [sides, method] =
      GENERATE(table<std::vector<Index>, Method>({{{600}, Method::shift_invert},
                                                  {{40, 40}, Method::shift_invert},
                                                  {{9, 9, 9}, Method::shift_invert},
                                                  {{12, 12, 12}, Method::lobpcg},
                                                  {{90, 12, 12}, Method::multilevel}}));
  const auto h = grid_graph(sides).laplacian();
  const auto spectrum = grid_spectrum(sides);
  const auto result = eigenvector(Threads(2), h, smallest, {.count = 18});
  check_pairs(result, spectrum, 18);
  if (sides.size() != 2) CHECK(result.method == method);
  for (const bool phases : {false, true}) {
    const auto turned = gauged(h, phases);
    check_pairs(eigenvector(Threads(2), turned, smallest, {.count = 5}), spectrum, 5);
    const auto null = eigenvector(Threads(2), turned, 0.0, {.count = 2});
    check_pairs(null, spectrum, 1);
    CHECK(std::abs(null.vector()[7]) == about(1 / std::sqrt(h.size()), 1e-6));
  }
}

TEST_CASE("Many pairs match a dense solver's, at both ends", "[solve]") {
  const std::uint64_t seed = GENERATE(range(0, sanitized ? 8 : 24));
  CAPTURE(seed);
  const auto graph = troublesome_graph(seed);
  const auto plain = graph.matrix(
      std::array{MatrixKind::laplacian, MatrixKind::normalized_laplacian, MatrixKind::adjacency}.at(seed %
                                                                                                    3));
  auto spectrum = hermitian_eigenvalues(dense(plain));
  const auto h = seed % 5 == 0 ? gauged(plain, true) : plain;
  const std::size_t count = std::array{1, 2, 7, 10, 23, 45, 4}.at(seed % 7);
  check_pairs(eigenvector(Threads(2), h, smallest, {.count = count, .seed = seed}), spectrum, count, 1e-7);
  const auto inside = (3 * spectrum[100] + spectrum[101]) / 4;
  check_pairs(eigenvector(Threads(2), h, near(inside)), {spectrum[100]}, 1, 1e-7);
  check_pairs(eigenvector(Threads(2), h, spectrum[100]), {spectrum[100]}, 1);
  std::ranges::reverse(spectrum);
  check_pairs(eigenvector(Threads(2), h, largest, {.count = count, .seed = seed}), spectrum, count, 1e-7);
}

TEST_CASE("Coarse levels give the same bits however the graph is cut", "[solve]") {
  const auto graph = image_graph(110, 2);
  const auto ask = [&](const Engine& engine) {
    return fiedler(engine, graph, MatrixKind::normalized_laplacian);
  };
  const auto alone = ask(Threads(1));
  CHECK(alone.method == Method::multilevel);
  CHECK(alone.iterations < 40);
  CHECK(std::ranges::equal(ask(Threads(2)).vector().real(), alone.vector().real()));
  CHECK(std::ranges::equal(ask(BlockActors(2, 5)).vector().real(), alone.vector().real()));

  const auto h = grid_graph({120, 7, 6}).laplacian();
  const auto several = eigenvector(Threads(1), h, smallest, {.count = 6});
  CHECK(std::ranges::equal(eigenvector(Threads(2), h, smallest, {.count = 6}).vectors.back().real(),
                           several.vectors.back().real()));
  const Worker first({.concurrency = 1});
  const Worker second({.concurrency = 1});
  const auto remote = eigenvector(Cluster({first.endpoint(), second.endpoint()}), h, smallest, {.count = 6});
  check_pairs(remote, grid_spectrum({120, 7, 6}), 6);
  CHECK(remote.method == Method::multilevel);
  CHECK(remote.iterations < 60);
}

TEST_CASE("Vertex actors and named algorithms stay local", "[solve]") {
  const auto h = path_graph(300).laplacian();
  CHECK(eigenvector(VertexActors(2), h, 0.0).method == Method::spgda);
  CHECK(eigenvector(Threads(), h, 0.0, {.algorithm = Algorithm::spgda, .acceleration = Acceleration::krylov})
            .iterations > 100);
  CHECK(eigenvector(Threads(), h, 0.0).iterations < 10);
  CHECK(eigenvector(Threads(), h, 1e-6).status == Status::not_an_eigenvalue);
  CHECK(eigenvector(Threads(), grid_graph({40, 8, 8}).laplacian(), 1e-6).status == Status::not_an_eigenvalue);
}

TEST_CASE("A long chain's stationary distribution takes few iterations", "[solve]") {
  const auto graph = GENERATE(road_graph(3000, 1), grid_graph({60, 60}));
  const auto degrees = root_degrees(graph).cwiseAbs2().cast<Complex>().eval();
  const auto result = stationary(Threads(), graph);
  CHECK(result.iterations < 60);
  CHECK(angle(column(result.vector()), degrees) < 1e-7);
}

TEST_CASE("A block that runs out of iterations keeps what converged, and resumes", "[solve]") {
  const auto sides =
      GENERATE(std::vector<Index>{120, 7, 6}, std::vector<Index>{9, 10, 11}, std::vector<Index>{700});
  const auto h = grid_graph(sides).laplacian();
  const Scratch folder;
  Options options{.max_iterations = 5, .count = 6, .snapshot_interval = 2, .checkpoint = folder / "state"};
  const auto cut = eigenvector(Threads(), h, smallest, options);
  CHECK(cut.status == Status::not_converged);
  CHECK(cut.iterations == 5);
  CHECK(cut.residual > 1e-10);
  options.max_iterations = 1000;
  const auto resumed = eigenvector(Threads(), h, smallest, options);
  check_pairs(resumed, grid_spectrum(sides), 6);
  CHECK_THAT(notes_of(resumed.notes), Contains("Resumed"));
  check_pairs(eigenvector(Threads(), h, smallest, options), grid_spectrum(sides), 6);
}

TEST_CASE("A checkpoint of another method lends its vectors", "[solve]") {
  const auto h = grid_graph({30, 4, 4}).laplacian();
  const Scratch folder;
  const Options options{.checkpoint = folder / "state"};
  const auto local = eigenvector(VertexActors(2), h, 0.0, options);
  const auto resumed = eigenvector(Threads(), h, 0.0, options);
  CHECK(resumed.method != local.method);
  CHECK_THAT(notes_of(resumed.notes), Contains("Resumed"));
  CHECK(resumed.iterations <= local.iterations + 2);
  CHECK(angle(column(resumed.vector()), Column::Ones(480)) < 1e-7);
}

TEST_CASE("An embedding is the pairs after the first", "[solve]") {
  if (const auto path = data_file("karate.mtx")) {
    on_every_engine([graph = read_dataset(*path).graph()](const Engine& engine) {
      check_pairs(embed(engine, graph, 3), {0.13227233, 0.28704899, 0.38731323}, 3);
    });
  }
  const std::uint64_t seed = GENERATE(range(0, 8));
  CAPTURE(seed);
  const auto graph = troublesome_graph(seed);
  for (const auto kind : {MatrixKind::normalized_laplacian, MatrixKind::laplacian, MatrixKind::adjacency}) {
    auto spectrum = hermitian_eigenvalues(dense(graph.matrix(kind)));
    if (kind == MatrixKind::adjacency) std::ranges::reverse(spectrum);
    spectrum.erase(spectrum.begin());
    check_pairs(embed(Threads(), graph, 12, kind), spectrum, 12, 1e-7);
  }
}

TEST_CASE("A disconnected graph's embedding and parts are defined", "[solve]") {
  const Graph graph(8, {{0, 1}, {2, 3}, {3, 4}, {6, 7}});
  const auto result = embed(Threads(), graph, 4, MatrixKind::laplacian);
  check_pairs(result, {0, 0, 0, 1}, 4);
  const auto third = 1 / std::sqrt(6.0);
  check_values(result, {0, 0, third, third, third, -third, -third, -third}, 1e-12, 1);
  CHECK(partition(Threads(), graph, 4).parts == std::vector<Index>{0, 0, 1, 1, 1, 2, 3, 3});
  CHECK(partition(Threads(), graph, 2).parts == std::vector<Index>{0, 0, 1, 1, 1, 0, 0, 0});
  CHECK(partition(Threads(), graph, 1).parts == std::vector<Index>(8, 0));
  CHECK(partition(Threads(), graph, 8).parts == std::vector<Index>{0, 1, 2, 3, 4, 5, 6, 7});
  CHECK(partition(Threads(), Graph(3, {}), 3, MatrixKind::normalized_adjacency).parts ==
        std::vector<Index>{0, 1, 2});
  CHECK_REFUSES("cannot have 9 parts", partition(Threads(), graph, 9));
  CHECK_REFUSES("only 7 eigenpairs", embed(Threads(), graph, 8));
  CHECK_REFUSES("at least 1", embed(Threads(), graph, 0));
  CHECK_REFUSES("negative weight", partition(Threads(), Graph(2, {{0, 1, -1}}), 2));
}

TEST_CASE("A partition recovers planted groups, on any number of threads", "[solve]") {
  const std::uint64_t seed = GENERATE(range(1, 5));
  Random random(seed);
  const auto groups = static_cast<Index>(2 * seed);
  std::vector<Index> planted;
  for (Index group = 0; group < groups; ++group)
    planted.resize(planted.size() + 40 + random.below(80), group);
  std::vector<Edge> edges;
  for (Index i = 0; i < planted.size(); ++i) {
    for (Index j = 0; j < i; ++j) {
      if (random.chance(planted[i] == planted[j] ? 0.35 : 0.004)) edges.push_back({j, i});
    }
  }
  for (const std::size_t threads : {1, 2})
    CHECK(partition(Threads(threads), Graph(planted.size(), edges), groups, MatrixKind::normalized_laplacian,
                    {.seed = seed})
              .parts == planted);
}

TEST_CASE("Coarse levels keep every aggregate, however uneven the weights", "[solve]") {
  const std::uint64_t seed = GENERATE(range(0, sanitized ? 2 : 12));
  CAPTURE(seed);
  constexpr Index size = 10'000;
  Random random(seed);
  auto edges = cycle_graph(size).edges();
  for (Index i = 0; i < size; ++i) edges.push_back({i, random.below(size)});
  for (auto& edge : edges) edge.weight = std::pow(100, random.centred());
  const Graph graph(size, edges);
  const auto result = eigenvector(Threads(2), graph.laplacian(), smallest, {.count = 2});
  REQUIRE(result.status == Status::converged);
  CHECK(angle(column(result.vector()), Column::Ones(size)) < 1e-5);
  CHECK(fiedler(Threads(2), graph).eigenvalue().real() == about(result.eigenvalues[1].real()));
}
