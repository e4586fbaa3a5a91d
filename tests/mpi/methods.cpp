// The methods on ranks, against `threads`, closed forms and a dense solver.
#include "mpi/job.hpp"
#include "solve/awkward.hpp"
#include "support/spatial_graphs.hpp"
#include "trust/hard_families.hpp"
#include "trust/judge.hpp"
#include "trust/misleading.hpp"

namespace {

double path_eigenvalue(Index size, Index k) { return 2 - 2 * std::cos(std::numbers::pi * k / size); }

Matrix unsymmetric_matrix(Index size, std::uint64_t seed, Index complex_rows) {
  Random random(seed);
  std::vector<Entry> entries;
  for (Index k = 0; k < 6 * size; ++k)
    entries.push_back(
        {k % size, random.below(size), {random.centred(), k % size < complex_rows ? random.centred() : 0}});
  return {size, entries};
}

}  // namespace

TEST_CASE("The paper's algorithms take the same steps on ranks", "[.ranks]") {
  const std::uint64_t seed = GENERATE(0, 1, 2);
  const Job job(seed);
  const auto graph = connected_graph(40, 30, seed);
  for (const auto algorithm : {Algorithm::pgda, Algorithm::spgda, Algorithm::pgda_1h, Algorithm::spgda_1h}) {
    for (const auto acceleration : {Acceleration::none, Acceleration::local, Acceleration::krylov}) {
      for (const auto preconditioner :
           {Preconditioner::paper, Preconditioner::schur, Preconditioner::tight}) {
        CAPTURE(seed, to_string(algorithm), to_string(acceleration), to_string(preconditioner));
        const Options options{algorithm, acceleration, preconditioner, {}, {}, 7};
        const auto on_filter = [&](const Engine& engine, const Graph& given) {
          return eigenvector(engine, Filter::polynomial(given.normalized_laplacian(), {0.0, 0.5, 1.0}), 0.0,
                             options);
        };
        CHECK(compare(job, graph, on_filter, Compare::vectors, 1e-11).iterations == 7);
      }
    }
    const auto result = eigenvector(job.engine, job.part(graph).normalized_laplacian(), 0.0,
                                    {.algorithm = algorithm, .acceleration = Acceleration::krylov});
    CHECK(result.status == Status::converged);
    CHECK(angle(column(job.whole(result.vector())), root_degrees(graph)) < 1e-7);
  }
}

TEST_CASE("Ranks take a start, a preconditioner and a signal in parts", "[.ranks]") {
  const Job job(GENERATE(0, 1, 2, 3));
  const auto graph = connected_graph(30, 20, 4);
  const auto h = job.part(graph).laplacian();
  Random random(5);
  std::vector<double> values(30);
  for (auto& value : values) value = 50 + random.uniform();
  const auto with = [](const std::vector<double>& given) {
    return Options{
        .algorithm = Algorithm::spgda, .own_preconditioner = given, .iterations = 9, .initial = given};
  };
  check_alike(job.whole(eigenvector(job.engine, h, 0.0, with(job.part(values)))),
              eigenvector(Threads(1), graph.laplacian(), 0.0, with(values)), Compare::vectors, 1e-13);
  CHECK_REFUSES("at least the paper's",
                eigenvector(job.engine, h, 0.0, with(job.part(std::vector(30, 0.1)))));

  const auto filtered = apply_filter(job.engine, Filter::polynomial(h, {1.0, 0.0, 2.0}), job.part(values));
  const auto l = dense(graph.laplacian());
  const Column expected = column(values) + 2 * times(l, times(l, column(values)));
  CHECK((column(job.whole(filtered.signal)) - expected).norm() < 1e-10);
}

TEST_CASE("Ranks answer the questions on awkward graphs", "[.ranks]") {
  const std::uint64_t seed = GENERATE(range(0, sanitized ? 21 : 63));
  const Job job(seed);
  for (const auto direction : {Direction::undirected, Direction::directed}) {
    CAPTURE(seed, direction);
    const auto graph = awkward_graph(seed, direction);
    const auto ranking =
        compare(job, graph, [](const Engine& e, const Graph& g) { return centrality(e, g); });
    CHECK(notes_of(ranking.notes) == notes_of(centrality(Threads(1), graph).notes));
    compare(job, graph, [](const Engine& e, const Graph& g) { return pagerank(e, g); });
    compare(job, graph, [](const Engine& e, const Graph& g) { return hits(e, g); });
    compare(job, graph, [](const Engine& e, const Graph& g) { return katz(e, g, 0.01); });
    compare(
        job, graph,
        [](const Engine& e, const Graph& g) { return eigenvector(e, g.laplacian(), 0.0, {.count = 30}); },
        Compare::values);
    CHECK(job.part(graph).components() == [&] {
      const auto [first, own] = job.stretch(graph.size());
      const auto all = graph.components();
      return std::vector(all.data() + first, all.data() + first + own);
    }());
    if (graph.size() < 4) continue;
    const auto kind = static_cast<MatrixKind>(seed % 4);
    compare(
        job, graph, [&](const Engine& e, const Graph& g) { return fiedler(e, g, kind); }, Compare::values);
    compare(
        job, graph, [&](const Engine& e, const Graph& g) { return embed(e, g, 3, kind); }, Compare::values);
  }
}

TEST_CASE("Ranks verify as one process does, where a residual misleads", "[.ranks]") {
  const std::uint64_t seed = GENERATE(range(0, sanitized ? 16 : 48));
  const Job job(seed);
  const auto [family, h, known] = HardFamilies(seed).draw(seed);
  CAPTURE(seed, family);
  for (const auto asked : {leftmost, rightmost}) {
    const auto found = job.whole(eigenvector(job.engine, job.part(h), asked));
    const auto expected = eigenvector(Threads(1), h, asked);
    CHECK(found.status == expected.status);
    if (!found || !expected) continue;
    CHECK(std::abs(found.eigenvalue().real() - expected.eigenvalue().real()) <=
          found.eigenvalue_errors[0].value_or(0) + expected.eigenvalue_errors[0].value_or(0));
  }
}

TEST_CASE("Ranks apply the rule at sizes that none of them may gather", "[.ranks]") {
  const Job job(1);
  const Index order = sanitized ? 9 : 26;
  const auto h = kronecker_power(with_penalty(tridiagonal(order, -1, 2, -1), 1e18), 3);
  check_eigenvalues(job.whole(eigenvector(job.engine, job.part(h), smallest, {.count = 4})),
                    penalised_cube_values(order));
  // What a rank cannot settle, it does not call converged.
  const auto lowest = penalised_cube_values(order).front();
  const auto wrong = job.whole(eigenvector(job.engine, job.part(h), 1.2 * lowest, {.max_iterations = 2000}));
  CHECK(wrong.status != Status::converged);
}

TEST_CASE("Rank 0 solves a small matrix by its strong components", "[.ranks]") {
  const Job job(2);
  const auto h = kronecker_sum(bidiagonal(20, 1), bidiagonal(20, 0.7));
  check_eigenvalues(job.whole(eigenvector(job.engine, job.part(h), nearest(0))), {1.7}, 1e-15);
  CHECK(eigenvector(job.engine, job.part(h), 1.473).status == Status::not_an_eigenvalue);
}

TEST_CASE("Coarse levels on ranks find a grid's lowest modes", "[.ranks]") {
  const std::uint64_t seed = GENERATE(0, 1, 2);
  const Job job(seed, 1 + seed % 2);
  constexpr Index wide = sanitized ? 130 : 190;
  constexpr Index high = sanitized ? 41 : 121;
  const auto grid = seed == 2 ? shuffled(grid_graph({wide, high}), 1) : grid_graph({wide, high});
  const auto lowest =
      compare(job, grid, [](const Engine& e, const Graph& g) { return fiedler(e, g); }, Compare::values);
  CHECK(lowest.method == Method::multilevel);
  CHECK(lowest.iterations < 60);
  CHECK(lowest.eigenvalue().real() == about(path_eigenvalue(wide, 1), 1e-12));
  CHECK(angle(column(lowest.vector()), column(fiedler(Threads(1), grid).vector())) < 1e-5);

  std::vector<double> spectrum;
  for (Index k = 0; k < 49; ++k)
    spectrum.push_back(path_eigenvalue(wide, k / 7) + path_eigenvalue(high, k % 7));
  std::ranges::sort(spectrum);
  const auto several = job.whole(embed(job.engine, job.part(grid), 5, MatrixKind::laplacian));
  REQUIRE(several.status == Status::converged);
  for (std::size_t k = 0; k < 5; ++k)
    CHECK(several.eigenvalues.at(k).real() == about(spectrum[k + 1], 1e-11));
  CHECK(orthonormality_error(several.vectors) < 1e-9);
}

TEST_CASE("Ranks answer on graphs of every shape", "[.ranks]") {
  const std::uint64_t seed = GENERATE(range(0, sanitized ? 2 : 6));
  const Job job(seed);
  constexpr Index size = sanitized ? 1500 : 6000;
  const auto graph = seed == 0   ? geometric_graph(size, seed)
                     : seed == 1 ? attachment_graph(size, 2, seed, Direction::directed)
                     : seed == 2 ? road_graph(size, seed)
                     : seed == 3 ? image_graph(70, seed)
                     : seed == 4 ? path_graph(size)
                                 : neighbour_graph(size, 3, seed);
  CAPTURE(seed);
  compare(job, graph, [](const Engine& e, const Graph& g) { return embed(e, g, 3); }, Compare::values);
  compare(
      job, graph, [](const Engine& e, const Graph& g) { return centrality(e, g); }, Compare::vectors, 1e-3);
  compare(
      job, graph,
      [](const Engine& e, const Graph& g) { return eigenvector(e, g.normalized_laplacian(), 0.0); },
      Compare::values);
  std::vector<double> teleport(graph.size());
  teleport[7] = teleport.back() = 1;
  check_alike(job.whole(pagerank(job.engine, job.part(graph), {0.9, job.part(teleport)})),
              pagerank(Threads(1), graph, {0.9, teleport}), Compare::vectors, 1e-8);
}

TEST_CASE("A scattered order is repartitioned, and the answer comes back in it", "[.ranks]") {
  const Job job;
  const auto grid = shuffled(grid_graph({120, 120}), 3);
  const Options options{.algorithm = Algorithm::spgda, .iterations = 10};
  const auto found = compare(
      job, grid, [&](const Engine& e, const Graph& g) { return eigenvector(e, g.laplacian(), 0.0, options); },
      Compare::vectors, 1e-12);
  // As it is given, nearly every vertex would be sent in every round.
  CHECK(found.traffic.bytes < 10 * sizeof(double) * grid.size() / 8);
  CHECK((found.traffic.bytes > 0) == (job.world.size > 1));
}

TEST_CASE("Ranks find the first pairs of any matrix", "[.ranks]") {
  const std::uint64_t seed = GENERATE(range(0, 4));
  const Job job(seed);
  // Only the first rank's rows are complex.
  const auto h = unsymmetric_matrix(seed < 2 ? 20 : 90, seed, seed % 2 == 0 ? 0 : 2);
  const auto spectrum = eigenvalues(dense(h));
  for (const auto asked : {largest_magnitude, rightmost, nearest({0.3, 0.5})}) {
    if (asked.kind == Eigenvalue::Kind::nearest && seed >= 2) continue;
    compare(job, h, [&](const Engine& e, const Matrix& m) { return eigenvector(e, m, asked, {.count = 3}); });
  }
  const auto exact = job.whole(eigenvector(job.engine, job.part(h), spectrum.front()));
  REQUIRE(exact.status == Status::converged);
  CHECK(residual(dense(h), spectrum.front(), exact.vector()) < 2e-10);
  CHECK(eigenvector(job.engine, job.part(h), 77.0).status == Status::not_an_eigenvalue);
  const auto refined = eigenvector(job.engine, job.part(h), near(1.001 * spectrum.front()));
  CHECK(std::abs(refined.eigenvalue() - spectrum.front()) < 1e-7);
}

TEST_CASE("Ranks take a mass", "[.ranks]") {
  const Job job(GENERATE(0, 1));
  constexpr Index size = 14;
  std::vector<Entry> stiffness;
  std::vector<Entry> consistent;
  std::vector<Entry> lumped;
  for (Index i = 0; i < size; ++i) {
    for (Index j = i > 0 ? i - 1 : 0; j < std::min(i + 2, size); ++j) {
      stiffness.push_back({i, j, i == j ? 2 : -1});
      consistent.push_back({i, j, i == j ? 2 : 1});
    }
    lumped.push_back({i, i, 1.0 + i});
  }
  const Matrix h(size, stiffness);
  for (const auto& mass : {Matrix(size, consistent), Matrix(size, lumped)}) {
    check_alike(job.whole(eigenvector(job.engine, job.part(h), job.part(mass), smallest, {.count = 3})),
                eigenvector(Threads(1), h, mass, smallest, {.count = 3}));
  }
  CHECK_REFUSES("not positive definite",
                eigenvector(job.engine, job.part(h), job.part(path_graph(size).laplacian()), smallest));
}
