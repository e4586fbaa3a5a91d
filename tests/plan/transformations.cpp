// A dense solver finds the pairs of each transformed problem, and the way back must give the original's.
#include "plan/transformation.hpp"
#include "support/common.hpp"

namespace {

using detail::Problem;

constexpr Index order = 14;

Problem problem_of(const Operator& h) { return {h, detail::Team::alone()}; }

Matrix banded(double below, double diagonal, double above, double slope = 0) {
  std::vector<Entry> entries;
  for (Index i = 0; i < order; ++i) {
    entries.push_back({i, i, diagonal * std::pow(1 + i, slope)});
    if (i > 0) entries.insert(entries.end(), {{i, i - 1, below}, {i - 1, i, above}});
  }
  return {order, entries};
}

/// The eigenvalues of `banded(below, diagonal, above)`, from k = 1.
double toeplitz_value(double below, double diagonal, double above, int k) {
  return diagonal + 2 * std::sqrt(below * above) * std::cos(k * std::numbers::pi / (order + 1));
}

/// The stored problem's pair near a value, by dense inverse iteration.
detail::Pair dense_pair(const Problem& problem, Complex guess) {
  const auto h = dense(*problem.as<Matrix>());
  const auto m = problem.mass() ? dense(*problem.mass()->as<Matrix>()) : Dense(Dense::Identity(order, order));
  auto x = column(detail::random_vector(order, 5));
  for (int step = 0; step < 6; ++step) x = solve_dense(h - (guess + 1e-6) * m, times(m, x)).normalized();
  return {x.dot(Column(times(h, x))) / x.dot(Column(times(m, x))),
          std::vector(x.begin(), x.end()),
          0,
          {0.5},
          {1e-12, 1e-12}};
}

double pencil_residual(const Matrix& h, const Matrix& m, const detail::Pair& pair) {
  const Column x = column(pair.vector).normalized();
  return times(dense(h) - pair.value * dense(m), x).norm();
}

detail::Transformation applied(const Problem& problem, const detail::Transform& transform) {
  auto transformation = transformed(problem, transform);
  REQUIRE(transformation);
  return *std::move(transformation);
}

}  // namespace

TEST_CASE("A diagonal similarity keeps the eigenvalues, and maps the vectors back", "[plan]") {
  const auto h = banded(0.6, 2, 1.5);
  const auto k = GENERATE(1, 5, 14);
  const auto transformation =
      applied(problem_of(h), GENERATE(as<detail::Transform>(), detail::Balancing{}, detail::Symmetrising{}));
  CHECK(transformation.problem.facts().hermitian);
  auto pair = dense_pair(transformation.problem, toeplitz_value(0.6, 2, 1.5, k));
  transformation.map_back(pair);
  CHECK(pair.value.real() == about(toeplitz_value(0.6, 2, 1.5, k), 1e-13));
  Column exact(order);
  for (Index i = 0; i < order; ++i)
    exact[i] = std::pow(0.4, i / 2.0) * std::sin((i + 1.0) * k * std::numbers::pi / (order + 1));
  CHECK(angle(column(pair.vector), exact) < 1e-12);
  // An error grows by the largest scale, which is 1, and the vector by its own entries' scales.
  const auto growth = std::sqrt((order + 1) / 2.0) / exact.norm();
  CHECK(pair.errors.vector.value() == Approx(2e-12 * growth).epsilon(0.01).margin(0));
}

TEST_CASE("Balancing spans any range, and declines where it gains nothing", "[plan]") {
  CHECK(!transformed(problem_of(banded(1, 2, 1.1)), detail::Balancing{}));
  const auto steep = applied(problem_of(banded(1e-100, 2, 1e100)), detail::Balancing{});
  auto pair = dense_pair(steep.problem, toeplitz_value(1, 2, 1, 1));
  steep.map_back(pair);
  CHECK(pair.value.real() == about(toeplitz_value(1, 2, 1, 1), 1e-11));
  CHECK(std::abs(pair.vector[1] / pair.vector[0]) ==
        Approx(2e-100 * std::cos(std::numbers::pi / (order + 1))).margin(0));
}

TEST_CASE("A pencil's shift moves its eigenvalues", "[plan]") {
  const auto h = banded(-1, 2, -1);
  const auto m = banded(1, 4, 1);
  const auto pencil = problem_of(h).with_mass(problem_of(m), detail::Mass::definite);
  const auto value = (4 - toeplitz_value(1, 2, 1, 3)) / toeplitz_value(1, 4, 1, 3);
  const bool keeps_mass = GENERATE(true, false);
  const auto shift = keeps_mass ? 0.3 : value;
  const auto transformation = applied(pencil, detail::PencilShift{shift, keeps_mass});
  auto pair = dense_pair(transformation.problem, value - shift);
  transformation.map_back(pair);
  CHECK(pair.value.real() == about(value, 1e-13));
  CHECK(pencil_residual(h, m, pair) < 1e-12);
  // M's eigenvalues are at least 2.
  CHECK(pair.errors.eigenvalue == (keeps_mass ? 1e-12 : 0.5e-12));
}

TEST_CASE("Transformations compose", "[plan]") {
  const auto h = banded(0.3, 2, 1.5);
  const auto m = banded(0, 1, 0, 2);
  const auto multiply = [stored = problem_of(h)](const Vector& x) { return stored.times(x); };
  const auto given = Problem(MatrixFree{order, multiply}, detail::Team::alone())
                         .with_mass(problem_of(m), detail::Mass::diagonal);
  const auto assembled = applied(given, detail::Assembly{});
  CHECK(assembled.problem.as<Matrix>()->entries() == h.entries());
  const auto scaled = applied(assembled.problem, detail::MassScaling{});
  const auto balanced = applied(scaled.problem, detail::Balancing{});
  for (const auto value : eigenvalues(dense(*balanced.problem.as<Matrix>()))) {
    auto pair = dense_pair(balanced.problem, value);
    for (const auto* const way : {&balanced, &scaled, &assembled}) way->map_back(pair);
    CHECK(pencil_residual(h, m, pair) < 1e-10);
  }
}

TEST_CASE("The chain of jumps gives the distribution of the rates", "[plan]") {
  // Up at rate 1 + i, and down at rate 3.
  std::vector<Entry> rates;
  Column exact = Column::Ones(order);
  for (Index i = 1; i < order; ++i) {
    rates.insert(rates.end(), {{i - 1, i, i}, {i, i - 1, 3}});
    exact[i] = exact[i - 1] * (i / 3.0);
  }
  const auto jumps = applied(problem_of(Matrix(order, rates)), detail::JumpChain{});
  auto pair = dense_pair(jumps.problem, 1);
  jumps.map_back(pair);
  CHECK(angle(column(pair.vector), exact) < 1e-12);
}

TEST_CASE("The transpose's vectors are the left ones, and a filter is assembled whole", "[plan]") {
  const auto cycle = cycle_graph(order, Direction::directed).adjacency();
  const auto root = std::polar(1.0, 2 * std::numbers::pi / order);
  const auto transpose = applied(problem_of(cycle), detail::Transpose{});
  auto pair = dense_pair(transpose.problem, root);
  transpose.map_back(pair);
  CHECK(std::abs(pair.value - root) < 1e-13);
  const Dense left = column(pair.vector).transpose();
  CHECK((times(left, dense(cycle)) - root * left).norm() < 1e-12);

  const auto expanded = applied(problem_of(Filter::polynomial(cycle, {0, 0, 2})), detail::Assembly{});
  CHECK(dense(*expanded.problem.as<Matrix>()) == 2 * times(dense(cycle), dense(cycle)));
}
