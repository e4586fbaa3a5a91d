// Linear systems, against a dense solver, and against solutions from which the right sides were made.
#include <thread>

#include "signals/systems.hpp"
#include "support/process.hpp"
#include "support/spatial_graphs.hpp"

namespace {

constexpr std::array paper_algorithms{Algorithm::pgda, Algorithm::spgda, Algorithm::pgda_1h,
                                      Algorithm::spgda_1h};

Vector dense_solution(const Matrix& h, const Vector& b) {
  return as_signal(solve_dense(dense(h), column(b)));
}

/// The rows of the fixed vertices become those of the identity.
Vector dense_solution(const Matrix& h, const Vector& b, const std::vector<Index>& fixed) {
  auto a = dense(h);
  for (const auto i : fixed) {
    a.row(i).setZero();
    a(i, i) = 1;
  }
  return as_signal(solve_dense(a, column(b)));
}

Matrix random_matrix(Index size, std::uint64_t seed, bool hermitian, bool complex, double diagonal) {
  Random random(seed);
  std::vector<Entry> entries;
  for (const auto& [i, j, weight] : connected_graph(size, 2 * size, seed).edges()) {
    const auto draw = [&] { return Complex(random.centred(), complex ? random.centred() : 0); };
    const auto value = draw();
    entries.insert(entries.end(), {{i, j, value}, {j, i, hermitian ? std::conj(value) : draw()}});
  }
  for (Index i = 0; i < size; ++i)
    entries.push_back({i, i, diagonal * (i % 3 == 0 && seed % 2 == 0 ? -1 : 1)});
  return {size, entries};
}

}  // namespace

TEST_CASE("The karate club's known values", "[signals][data]") {
  SKIP_WITHOUT_DATA();
  const auto file = data_file("karate.mtx");
  const auto graph = read_dataset(*file).graph();
  const auto l = graph.laplacian();
  const auto e = unit_signal(34, 0);
  on_every_engine([&](const Engine& engine) {
    CHECK(resistance(engine, graph, {{0, 33}}).resistances.at(0) == about(0.253802298, 1e-9));
    const auto heat = heat_kernel(engine, l, 1, {e}).vector();
    CHECK(heat[0].real() == about(0.04144233));
    CHECK(heat[33].real() == about(0.01946149));
    const auto x = linsolve(engine, Filter::polynomial(l, {1.0, 1.0}), {e}).vector();
    CHECK(x[0].real() == about(0.09760604));
    CHECK(x[33].real() == about(0.01690973));
    CHECK(linsolve(engine, l, {e}, {0, 33}).vector()[2].real() == about(0.507851396, 1e-9));
  });
}

TEST_CASE("Systems of every structure agree with a dense solver", "[signals]") {
  const std::uint64_t seed = GENERATE(1, 2);
  const Index size = GENERATE(1, 12, 300);
  const bool hermitian = GENERATE(false, true);
  const bool complex = GENERATE(false, true);
  CAPTURE(seed, size, hermitian, complex);
  const auto h = size == 1 ? Matrix(1, {{0, 0, {-2, complex && !hermitian ? 1.0 : 0.0}}})
                           : random_matrix(size, seed, hermitian, complex, 3);
  const std::vector b{random_signal(size, 5), random_signal(size, 6, true),
                      Vector(std::vector<double>(size))};
  const auto a = inverse_dense(dense(h));
  const std::vector expected{as_signal(a * column(b[0])), as_signal(a * column(b[1])), b[2]};
  on_every_engine(
      [&](const Engine& engine) {
        const auto result = linsolve(engine, h, b);
        check_signals(result, expected);
        CHECK(result.vectors[0].is_complex() == h.is_complex());
        const auto worst = std::max(relative_error(image_of(h, result.vectors[0]), b[0]),
                                    relative_error(image_of(h, result.vectors[1]), b[1]));
        CHECK(result.residual.value() == about(worst, 1e-14));
      },
      size > 100 ? Effort::heavy : Effort::light);
}

TEST_CASE("The paper's algorithms solve systems with each acceleration", "[signals]") {
  const auto algorithm = GENERATE(from_range(paper_algorithms));
  const auto acceleration = GENERATE(Acceleration::none, Acceleration::local, Acceleration::krylov);
  CAPTURE(to_string(algorithm), to_string(acceleration));
  const auto graph = connected_graph(24, 12, 3);
  const auto filter = Filter::polynomial(graph.normalized_laplacian(), {2.0, 0.5, 0.25});
  const std::vector b{random_signal(24, 1), random_signal(24, 2, true)};
  const std::vector<Index> fixed{3, 17};
  const Options options{.algorithm = algorithm, .acceleration = acceleration};
  on_every_engine([&](const Engine& engine) {
    const auto result = linsolve(engine, filter, b, {}, options);
    check_signals(result, {dense_solution(filter.expand(), b[0]), dense_solution(filter.expand(), b[1])});
    CHECK(to_string(result.method) == to_string(algorithm));
    const auto held = linsolve(engine, filter, {b[0]}, fixed, options);
    check_signals(held, {dense_solution(filter.expand(), b[0], fixed)});
    CHECK(held.vector()[17] == b[0][17]);
    if (engine.kind() != EngineKind::actors) return;
    const bool one_hop = algorithm == Algorithm::pgda_1h || algorithm == Algorithm::spgda_1h;
    for (const auto& run : {result, held}) {
      CHECK(run.traffic.max_hops == (one_hop ? 1 : 2));
      if (one_hop) CHECK(run.traffic.off_graph_messages == 0);
    }
  });
}

TEST_CASE("A fixed number of iterations takes exactly the paper's steps", "[signals]") {
  const auto h = shifted_by(connected_graph(15, 8, 2).laplacian(), 0.5);
  const auto a = dense(h);
  const auto b = random_signal(15, 4);
  const auto start = random_signal(15, 9);
  const Eigen::VectorXd sums = a.cwiseAbs().rowwise().sum();
  Eigen::VectorXd widest = sums;
  for (const auto& entry : h.entries()) widest[entry.row] = std::max(widest[entry.row], sums[entry.column]);
  Column spgda = column(start);
  Column pgda = spgda;
  Column own = spgda;
  for (int step = 0; step < 7; ++step) {
    spgda -= (a * spgda - column(b)).cwiseQuotient(sums.cast<Complex>());
    pgda -= (a.adjoint() * (a * pgda - column(b))).cwiseQuotient(widest.cwiseAbs2().cast<Complex>());
    own -= (a * own - column(b)) / 40.0;
  }
  on_every_engine([&](const Engine& engine) {
    const auto run = [&](Algorithm algorithm, const std::vector<double>& q = {}) {
      const auto result =
          linsolve(engine, h, {b}, {},
                   {.algorithm = algorithm, .own_preconditioner = q, .iterations = 7, .initial = start});
      CHECK(result.status == Status::completed);
      CHECK(result.iterations == 7);
      CHECK(result.traffic.reductions == 0);
      return result.vector();
    };
    CHECK(relative_error(run(Algorithm::spgda), as_signal(spgda)) < 1e-14);
    CHECK(relative_error(run(Algorithm::pgda), as_signal(pgda)) < 1e-14);
    CHECK(relative_error(run(Algorithm::spgda, std::vector(15, 40.0)), as_signal(own)) < 1e-14);
  });
}

TEST_CASE("Singular Laplacians give the solution of least norm", "[signals]") {
  const Index side = GENERATE(4, 30);
  const auto plain =
      beside(beside(grid_graph({side, side}), Graph(1, {})), connected_graph(10 * side, 8 * side, 1));
  const auto graph = reweighted(plain, GENERATE(0, 2), 7);
  const auto size = graph.size();
  const std::vector x{centred(graph, random_signal(size, 1)), centred(graph, random_signal(size, 2, true))};
  const auto l = graph.laplacian();
  const std::vector b{image_of(l, x[0]), image_of(l, x[1])};
  on_every_engine([&](const Engine& engine) {
    if (side > 4 && engine.kind() == EngineKind::actors) return;
    const auto result = linsolve(engine, l, b);
    check_signals(result, x, 1e-6);
    CHECK(has_note(result, Result::NoteCode::not_unique));
    check_signals(linsolve(engine, shifted_by(l, 0, -1), {image_of(shifted_by(l, 0, -1), x[0])}), {x[0]},
                  1e-6);
    check_signals(linsolve(engine, l, {b[0]}, {}, {.initial = random_signal(size, 3)}), {x[0]}, 1e-6);
  });
  // The range of a Hermitian matrix holds the solutions of least norm.
  const Threads engine(2);
  for (const auto& n : {graph.normalized_laplacian(), Matrix(size, graph.normalized_laplacian().entries())}) {
    const auto y = image_of(n, random_signal(size, 4));
    check_signals(linsolve(engine, n, {image_of(n, y)}), {y}, 1e-6);
    CHECK_REFUSES("component of vertex 0", linsolve(engine, n, {unit_signal(size, 1)}));
  }
  if (side > 4) return;
  const auto squared = Filter::polynomial(l, {0.0, 1.0, 0.01});
  check_signals(linsolve(engine, squared, {image_of(squared.expand(), x[0])}), {x[0]}, 1e-5);
  check_signals(linsolve(engine, l, {b[0]}, {}, {.algorithm = Algorithm::spgda}), {x[0]}, 1e-6);
}

TEST_CASE("A directed Laplacian and its adjoint are solved within their ranges", "[signals]") {
  const Index size = GENERATE(9, 400);
  auto edges = cycle_graph(size, Direction::directed).edges();
  for (const auto& edge : connected_graph(size, size, 5).edges()) edges.push_back(edge);
  const auto graph = reweighted({size, edges, Direction::directed}, 1, 2);
  auto mirrored = graph.laplacian().entries();
  for (auto& entry : mirrored) std::swap(entry.row, entry.column);
  const Matrix l = graph.laplacian(), adjoint(size, mirrored);
  const Threads engine(2);
  for (const auto& [h, other] : {std::pair(l, adjoint), std::pair(adjoint, l)}) {
    const auto x = image_of(other, random_signal(size, 1));
    check_signals(linsolve(engine, h, {image_of(h, x)}), {x}, 1e-6);
    CHECK_REFUSES("has no solution", linsolve(engine, h, {unit_signal(size, 0)}));
  }
}

TEST_CASE("A right side with no solution is refused, and its component named", "[signals]") {
  const Graph graph(5, {{0, 1}, {2, 3}, {3, 4}}, Direction::undirected, Names({"a", "b", "c", "d", "e"}));
  const Threads engine(1);
  const Vector fine{1, -1, 2, 0, -2};
  CHECK_REFUSES(
      "right side 2 has no solution: the matrix is singular on the component of vertex c (3 vertices), so "
      "the "
      "values there must sum to 0, and they sum to 0.5",
      linsolve(engine, graph.laplacian(), {fine, {1, -1, 0, 0.5, 0}}));
  // A fixed vertex lifts the condition from its own component alone.
  check_signals(linsolve(engine, graph.laplacian(), {{1, -1, 7, 0, 1}}, {2}), {{0.5, -0.5, 7, 8, 9}});
  CHECK_REFUSES("vertex a", linsolve(engine, graph.laplacian(), {{1, 0, 7, 0, 1}}, {2}));
  try {
    (void)linsolve(engine, graph.laplacian(), {{1, 0, 0, 0, 0}});
    FAIL("nothing was refused");
  } catch (const InvalidInput& error) {
    CHECK(error.code() == Error::Code::no_solution);
  }
}

TEST_CASE("Fixed values give absorption probabilities", "[signals]") {
  // The gambler's ruin: a walk that steps up with the chance p.
  const Index size = GENERATE(7, 2000);
  const auto p = 0.5 + 1.0 / size;
  std::vector<Edge> arcs;
  for (Index i = 1; i + 1 < size; ++i) arcs.insert(arcs.end(), {{i, i + 1, p}, {i, i - 1, 1 - p}});
  std::vector<double> wins(size);
  for (Index i = 0; i < size; ++i)
    wins[i] = (1 - std::pow((1 - p) / p, i)) / (1 - std::pow((1 - p) / p, size - 1));
  const auto h = Graph(size, arcs, Direction::directed).laplacian();
  on_local_engines([&](const Engine& engine) {
    if (size > 7 && engine.kind() == EngineKind::actors) return;
    check_signals(linsolve(engine, h, {unit_signal(size, size - 1)}, {0, size - 1, 0}), {wins}, 1e-6);
  });
  const Vector all{3, 1, 2};
  check_signals(linsolve(Threads(1), path_graph(3).laplacian(), {all}, {0, 1, 2}), {all}, 0);
}

TEST_CASE("Large graphs of each kind, with one right side and with many", "[signals]") {
  const auto [name, graph] =
      GENERATE(table<std::string, Graph>({{"road", road_graph(20'000, 1)},
                                          {"image", image_graph(120, 1)},
                                          {"3-d grid", grid_graph({26, 26, 26})},
                                          {"power law", attachment_graph(12'000, 4, 1)}}));
  const std::size_t sides = GENERATE(1, 7, 8, 19);
  CAPTURE(name, sides);
  if (sanitized && sides > 1 && sides < 19) return;
  const auto l = graph.laplacian();
  std::vector<Vector> x, b;
  while (x.size() < 2) {
    x.push_back(centred(graph, random_signal(graph.size(), x.size())));
    b.push_back(image_of(l, x.back()));
  }
  x.resize(sides, x.back());
  b.resize(sides, b.back());
  const auto result = linsolve(Threads(2), l, b);
  check_signals(result, x, 1e-5);
  CHECK(result.iterations < 150 * (1 + sides / 16));
  if (!sanitized) CHECK(result.vectors == linsolve(Threads(1), l, b).vectors);
}

TEST_CASE("Penalty rows do not hide the others", "[signals]") {
  const auto penalty = GENERATE(1e12, 1e20, 1e30);
  const Index side = GENERATE(10, 70);
  CAPTURE(penalty, side);
  // Between a row at 1 and a row at 2, the solution is linear.
  auto entries = grid_graph({side, side}).laplacian().entries();
  std::vector<double> b(std::size_t{side} * side), x(b.size());
  for (Index i = 0; i < b.size(); ++i) {
    const Index row = i / side;
    x[i] = 1 + row / (side - 1.0);
    if (row != 0 && row != side - 1) continue;
    entries.push_back({i, i, penalty});
    b[i] = penalty * x[i];
  }
  on_every_engine([&](const Engine& engine) {
    if (side > 10 && engine.kind() == EngineKind::actors) return;
    check_signals(linsolve(engine, Matrix(b.size(), entries), {b}), {x}, 1e-6);
  });
}

TEST_CASE("Right sides and matrices of any size", "[signals]") {
  const auto h = shifted_by(grid_graph({20, 20}).laplacian(), 0.1);
  const auto x = random_signal(400, 1);
  const auto of_size = [](const Vector& v, double size) { return as_signal(column(v) * size); };
  const Threads engine(2);
  for (const auto& options :
       {Options{}, Options{.max_iterations = 5000}, Options{.algorithm = Algorithm::spgda}}) {
    for (const auto scale : {1e-120, 1.0, 1e120}) {
      const auto b = image_of(h, x);
      check_signals(
          linsolve(engine, shifted_by(h, 0, scale), {of_size(b, 1e-150), of_size(b, 1e150)}, {}, options),
          {of_size(x, 1e-150 / scale), of_size(x, 1e150 / scale)});
    }
  }
}

TEST_CASE("A solution far longer than its right side is as good as doubles allow", "[signals]") {
  // On a path with one end held at 0, a constant source gives a parabola.
  constexpr Index size = 30'000;
  std::vector<double> b(size, 0.1), x(size);
  b[0] = 0;
  for (Index i = 0; i < size; ++i) x[i] = 0.1 * i * (size - 0.5 - 0.5 * i);
  const auto result = linsolve(Threads(2), path_graph(size).laplacian(), {b}, {0});
  check_signals(result, {x});
  CHECK(result.residual > 1e-10);
  CHECK(has_note(result, Result::NoteCode::accuracy));
}

TEST_CASE("Not converging is a status", "[signals]") {
  const Threads engine(2);
  const auto h = shifted_by(grid_graph({40, 40}).laplacian(), 1e-3);
  const auto b = random_signal(1600, 1);
  const auto short_run = linsolve(engine, h, {b}, {}, {.max_iterations = 3});
  CHECK(short_run.status == Status::not_converged);
  CHECK(short_run.residual.value() == about(relative_error(image_of(h, short_run.vector()), b), 1e-12));
  CHECK(linsolve(engine, shifted_by(h, -3), {b}, {}, {.algorithm = Algorithm::spgda}).status ==
        Status::diverged);
  // An odd path's adjacency matrix is singular, and its null vector is not 0 at the ends.
  on_local_engines([](const Engine& each) {
    CHECK(linsolve(each, path_graph(9).adjacency(), {unit_signal(9, 0)}).status == Status::not_converged);
  });
  const std::stop_source stop;
  stop.request_stop();
  CHECK(linsolve(engine, h, {b}, {}, {.stop = stop.get_token()}).status == Status::cancelled);
}

TEST_CASE("A solver keeps its set-up", "[signals]") {
  const auto graph = grid_graph({24, 24, 24});
  const auto h = shifted_by(graph.laplacian(), 1e-3);
  const std::vector x{random_signal(graph.size(), 1), random_signal(graph.size(), 2, true)};
  const LinearSolver solver(BlockActors(2, 3), h);
  const auto first = solver.solve({image_of(h, x[0])});
  const auto again = solver.solve({image_of(h, x[0])});
  check_signals(first, {x[0]}, 1e-6);
  check_signals(again, {x[0]}, 1e-6);
  CHECK(first.traffic.setup_rounds > 0);
  CHECK(again.traffic.setup_rounds == 0);
  check_signals(solver.solve({image_of(h, x[1])}), {x[1]}, 1e-6);

  const auto small = shifted_by(grid_graph({20, 20}).laplacian(), 1);
  const auto y = random_signal(400, 3);
  const LinearSolver shared(Threads(2), small);
  std::array<Result, 4> results;
  {
    std::vector<std::jthread> threads;
    for (auto& result : results) {
      threads.emplace_back([&] {
        for (const auto algorithm : {Algorithm::automatic, Algorithm::spgda_1h, Algorithm::automatic})
          result = shared.solve({image_of(small, y)}, {.algorithm = algorithm});
      });
    }
  }
  for (const auto& result : results) check_signals(result, {y});
}

TEST_CASE("A system resumes from its checkpoint, and shows its iterates", "[signals]") {
  const Scratch folder;
  const auto h = shifted_by(grid_graph({12, 12}).laplacian(), 0.01);
  const auto b = random_signal(144, 1);
  const Threads engine(1);
  Options options{.algorithm = Algorithm::spgda};
  const auto whole = linsolve(engine, h, {b}, {5}, options);
  const std::stop_source stop;
  options.checkpoint = folder / "state";
  options.stop = stop.get_token();
  options.observer = [&](const Iterate& now) {
    CHECK(now.vector[5] == b[5]);
    if (now.iteration > 300) stop.request_stop();
  };
  CHECK(linsolve(engine, h, {b}, {5}, options).status == Status::cancelled);
  options.stop = {};
  options.observer = {};
  const auto resumed = linsolve(engine, h, {b}, {5}, options);
  check_signals(resumed, whole.vectors, 1e-8);
  CHECK(resumed.traffic.rounds + 300 < whole.traffic.rounds);
  CHECK_REFUSES("another problem", linsolve(engine, h, {random_signal(144, 2)}, {5}, options));
}

TEST_CASE("Bad systems are refused", "[signals]") {
  const Threads engine(1);
  const auto h = shifted_by(path_graph(3).laplacian(), 1);
  const Vector b{1, 2, 3};
  CHECK_REFUSES("there is no right side", linsolve(engine, h, {}));
  CHECK_REFUSES("right side 2", linsolve(engine, h, {b, {1, 2}}));
  CHECK_REFUSES("NaN", linsolve(engine, h, {{1, NAN, 3}}));
  CHECK_REFUSES("fixed vertex 3", linsolve(engine, h, {b}, {3}));
  CHECK_REFUSES("2 vectors, for 1", linsolve(engine, h, {b}, {}, {.initial_vectors = {b, b}}));
  CHECK_REFUSES("not Hermitian",
                linsolve(engine, Matrix(3, {{0, 1, 1}}), {b}, {}, {.algorithm = Algorithm::spgda}));
  CHECK_REFUSES(
      "at least the paper's",
      linsolve(engine, h, {b}, {}, {.algorithm = Algorithm::spgda, .own_preconditioner = {1, 1, 1}}));
  CHECK_THROWS_AS(linsolve(engine, h, {b}).eigenvalue(), Error);
}
