// Each method and preconditioner by itself, with no planner to fall back on. The answers are closed forms.
#include "run/runner.hpp"
#include "support/common.hpp"

namespace agents::detail {
namespace {

constexpr Index rows = 19, columns = 23, vertices = rows * columns;
const Budget plenty{1e12, 1e9};
const Diagonal jacobi{Diagonal::Rule::jacobi};
const Multilevel levels{1, 1e-10, plenty};

/// The grid's Laplacian has cosines for eigenvectors.
struct Mode {
  int down, across;

  [[nodiscard]] double value() const {
    return 4 - 2 * std::cos(down * std::numbers::pi / rows) -
           2 * std::cos(across * std::numbers::pi / columns);
  }
  [[nodiscard]] Column vector() const {
    Column x(vertices);
    for (Index i = 0; i < vertices; ++i) {
      const auto [row, place] = std::div(static_cast<int>(i), static_cast<int>(columns));
      x[i] = std::cos((row + 0.5) * down * std::numbers::pi / rows) *
             std::cos((place + 0.5) * across * std::numbers::pi / columns);
    }
    return x;
  }
};

/// The Laplacian, plus a multiple of the identity, and a drift that takes its symmetry.
Matrix grid_matrix(double added = 0, Complex drift = 0) {
  std::vector<Entry> entries;
  const auto join = [&](Index i, Index j) {
    entries.insert(entries.end(), {{i, i, 1}, {j, j, 1}, {i, j, drift - 1.0}, {j, i, -1}});
  };
  for (Index i = 0; i < vertices; ++i) {
    entries.push_back({i, i, added});
    if (i % columns > 0) join(i - 1, i);
    if (i >= columns) join(i - columns, i);
  }
  return {vertices, entries};
}

Problem stored(const Operator& h) { return {h, Team::alone()}; }

Outcome run_alone(const Problem& problem, const Step& step, Inputs inputs, std::size_t width = 1) {
  const Options options{.max_iterations = 100'000};
  // Blocks make the sites talk, and the user's own code needs a single site.
  const auto engine = problem.supplied() || problem.as<Products>() ? Engine(Threads(1)) : BlockActors(1, 2);
  Runner runner(engine, options, problem.row_map());
  Placement placement(problem);
  std::vector<Vector> start;
  for (std::size_t j = 0; j < width; ++j) start.push_back(random_vector(problem.size(), j + 1));
  inputs.start = start;
  inputs.tolerance = 1e-11;
  auto outcome = runner.run(placement, step, inputs);
  REQUIRE(to_string(outcome.ending) == "reached");
  REQUIRE(runner.close().attempts.size() == 1);
  return outcome;
}

/// With the exact inverse as the user's own.
Problem with_dense_inverse(const Matrix& h) {
  const auto factors = std::make_shared<const testing::Dense>(inverse_dense(dense(h)));
  return stored(h).with_inverse(
      [factors](const Vector& b) {
        const Column x = times(*factors, column(b));
        const Vector whole = std::vector(x.begin(), x.end());
        return b.is_complex() ? whole : Vector(std::vector(whole.real().begin(), whole.real().end()));
      },
      false);
}

TEST_CASE("Each method for a known eigenvalue finds a null vector", "[plan]") {
  using Rule = Diagonal::Rule;
  const Diagonal paper{Rule::paper, 1e-8, 1};
  const std::vector<Step> steps{
      Spgda{paper},
      Spgda{{Rule::schur}, Acceleration::local},
      Pgda{paper, Acceleration::local},
      Pgda{{Rule::tight}, Acceleration::local},
      KrylovSolver{Krylov::conjugate_gradients, jacobi},
      KrylovSolver{Krylov::cgls, Diagonal{Rule::balanced}},
      KrylovSolver{Krylov::minres, Diagonal{Rule::identity}},
      KrylovSolver{Krylov::bicgstab, jacobi},
      Lobpcg{.m = levels, .seeks_null = true},
      InverseIteration{InverseIteration::Shifts::fixed, {plenty, Structure::hermitian, 1, 1e-9}}};
  const auto k = GENERATE_COPY(range<std::size_t>(0, steps.size()));
  CAPTURE(k);
  CHECK(angle(column(run_alone(stored(grid_matrix()), steps[k], {}).x()), Mode{0, 0}.vector()) < 1e-8);
}

TEST_CASE("Each linear solver takes each preconditioner", "[plan]") {
  const auto method =
      GENERATE(Krylov::conjugate_gradients, Krylov::cgls, Krylov::minres, Krylov::bicgstab, Krylov::gmres);
  const auto h = grid_matrix(0.01);
  static const auto problem = with_dense_inverse(h);
  const Column exact = Mode{1, 2}.vector() + Mode{7, 3}.vector();
  const Column product = times(dense(h), exact);
  std::vector<double> b(vertices);
  std::ranges::transform(product, b.begin(), [](Complex z) { return z.real(); });
  const Vector right_side = b;
  const auto steps_with = [&](const AnyPreconditioner& m) {
    CAPTURE(method, m.index());
    auto outcome = run_alone(std::holds_alternative<Supplied>(m) ? problem : stored(h),
                             KrylovSolver{method, m}, {.start = {}, .right_sides = block_of(right_side)});
    CHECK((column(outcome.x()) - exact).norm() < 1e-8);
    return outcome.iterations;
  };
  const auto by_diagonal = steps_with(jacobi);
  CHECK(steps_with(levels) < by_diagonal / 2);
  CHECK(steps_with(Factorisation{plenty}) <= 2);
  CHECK(steps_with(Supplied{}) <= 2);
}

TEST_CASE("The solvers for any matrix solve one that is complex or unsymmetric", "[plan]") {
  const auto [method, drift] = GENERATE(table<Krylov, Complex>({{Krylov::gmres, 0.3},
                                                                {Krylov::gmres, {0.3, 0.2}},
                                                                {Krylov::cgls, {0.3, 0.2}},
                                                                {Krylov::bicgstab, 0.3}}));
  const auto h = grid_matrix(0.5, drift);
  const auto b = random_vector(vertices, 9);
  auto outcome =
      run_alone(stored(h), KrylovSolver{method, jacobi}, {.start = {}, .right_sides = block_of(b)});
  CHECK((column(outcome.x()) - solve_dense(dense(h), column(b))).norm() < 1e-8);
}

TEST_CASE("Each method for an end finds the lowest modes", "[plan]") {
  const auto h = grid_matrix(0.01);
  const Factorisation factors{plenty};
  std::vector<std::pair<Step, std::size_t>> steps{{Lanczos{1, 0, 1}, 1},
                                                  {Lanczos{1, 0, 9}, 4},
                                                  {InverseLanczos{factors}, 1},
                                                  {InverseLanczos{factors}, 4}};
  for (const auto& m : std::vector<AnyPreconditioner>{jacobi, levels, factors})
    steps.insert(steps.end(), {{Lobpcg{m}, 1}, {BlockLobpcg{{m}}, 4}});
  const auto k = GENERATE_COPY(range<std::size_t>(0, steps.size()));
  CAPTURE(k);
  const auto outcome = run_alone(stored(h), steps[k].first, {}, steps[k].second);
  const std::array modes{Mode{0, 0}, Mode{0, 1}, Mode{1, 0}, Mode{1, 1}};
  CHECK(outcome.value.real() == about(0.01, 1e-11));
  for (std::size_t j = 0; j < outcome.block.size(); ++j)
    CHECK(angle(column(outcome.block[j]), modes.at(j).vector()) < 1e-8);
  CHECK(outcome.around.any_gap() > 0);
}

TEST_CASE("Each way to invert finds the mode nearest to a shift", "[plan]") {
  const Mode wanted{2, 3};
  const auto shift = wanted.value() + 1e-3;
  const auto by = [](const KrylovSolver& solver) {
    return Arnoldi{{Order::By::magnitude}, Arnoldi::Operator::shift_invert, solver};
  };
  const auto rayleigh = [](Budget budget, Structure structure) {
    return InverseIteration{InverseIteration::Shifts::rayleigh, {budget, structure}, 1e-8};
  };
  const std::vector<Step> steps{by({Krylov::none, Factorisation{plenty, Structure::hermitian}}),
                                by({Krylov::none, Factorisation{plenty, Structure::general}}),
                                by({Krylov::minres, jacobi}),
                                by({Krylov::gmres, jacobi}),
                                by({Krylov::cgls, Diagonal{Diagonal::Rule::balanced}}),
                                rayleigh({}, Structure::hermitian),
                                rayleigh(plenty, Structure::hermitian),
                                InverseLanczos{{plenty, Structure::hermitian}, shift}};
  const auto k = GENERATE_COPY(range<std::size_t>(0, steps.size()));
  CAPTURE(k);
  auto outcome = run_alone(stored(grid_matrix()), steps[k], {.start = {}, .shift = shift},
                           std::holds_alternative<Arnoldi>(steps[k]) ? 2 : 1);
  CHECK(angle(column(outcome.x()), wanted.vector()) < 1e-8);
}

TEST_CASE("Arnoldi's method finds an end of a matrix, of a pencil and of products", "[plan]") {
  const auto h = stored(grid_matrix());
  // The pencil's eigenvalues are lambda / (lambda + 3), in the same order.
  const auto pencil = h.with_mass(stored(grid_matrix(3)), Mass::definite);
  const Problem products(MatrixFree{vertices, [&](const Vector& x) { return h.times(x); }}, Team::alone());
  const Arnoldi over_mass{{}, Arnoldi::Operator::over_mass, {Krylov::none, Factorisation{plenty}}};
  for (const auto& [problem, step] : {std::pair(h, Arnoldi{}), {pencil, over_mass}, {products, Arnoldi{}}})
    CHECK(angle(column(run_alone(problem, step, {}, 2).x()), Mode{rows - 1, columns - 1}.vector()) < 1e-7);
}

TEST_CASE("Noda's iteration finds a Perron vector, with factors and without", "[plan]") {
  // A random walk's is the degrees. On a path, power steps do not pay.
  const auto graph = path_graph(300);
  const InverseIteration noda{InverseIteration::Shifts::noda,
                              {GENERATE(Budget{}, Budget{plenty}), Structure::general}};
  auto outcome = run_alone(stored(graph.hyperlink()), noda, {});
  CHECK(outcome.value.real() == about(1, 1e-10));
  CHECK(angle(column(outcome.x()), root_degrees(graph).cwiseAbs2()) < 1e-6);
}

}  // namespace
}  // namespace agents::detail
