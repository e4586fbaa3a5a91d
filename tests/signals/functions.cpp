// Filters and functions of a matrix, against dense products and closed forms.
#include <numbers>

#include "signals/systems.hpp"

namespace {

/// A cycle's Laplacian has the Fourier modes as its eigenvectors.
Vector on_cycle(const std::function<Complex(double)>& f, const Vector& x) {
  const auto size = x.size();
  const auto turn = 2 * std::numbers::pi / static_cast<double>(size);
  std::vector<Complex> y(size);
  for (std::size_t k = 0; k < size; ++k) {
    const auto mode = [&](std::size_t i) {
      return std::polar(1.0, turn * static_cast<double>(i * k % size));
    };
    Complex part;
    for (std::size_t i = 0; i < size; ++i) part += std::conj(mode(i)) * x[i];
    part *= f(2 - 2 * mode(1).real()) / static_cast<double>(size);
    for (std::size_t i = 0; i < size; ++i) y[i] += part * mode(i);
  }
  return y;
}

/// By Taylor's series, scaling and squaring.
Dense exponential(const Dense& a) {
  const auto halvings = static_cast<int>(std::ceil(std::log2(1 + a.cwiseAbs().rowwise().sum().maxCoeff())));
  Dense sum = Dense::Identity(a.rows(), a.cols());
  Dense term = sum;
  for (int k = 1; k < 20; ++k) sum += term = times(term, a) / std::ldexp(k, halvings);
  for (int k = 0; k < halvings; ++k) sum = times(sum, sum);
  return sum;
}

}  // namespace

TEST_CASE("A filter times many signals", "[signals]") {
  const auto graph = connected_graph(30, 20, 1);
  const auto filter = Filter::polynomial(graph.hyperlink(), {1.0, -2.0, 0.0, 0.5});
  std::vector<Vector> x, expected;
  while (x.size() < 19) {
    const auto size = x.size() == 3 ? 1e200 : x.size() == 4 ? 1e-200 : x.size() == 5 ? 0 : 1;
    x.push_back(as_signal(size * column(random_signal(30, x.size(), x.size() == 1))));
    expected.push_back(image_of(filter.expand(), x.back()));
  }
  on_every_engine([&](const Engine& engine) {
    const auto result = filter_signals(engine, filter, x);
    check_signals(result, expected, 1e-14);
    CHECK(!result.vectors[0].is_complex());
    CHECK(!result.residual);
    check_signals(filter_signals(engine, filter.expand(), x), expected, 1e-14);
    if (engine.kind() == EngineKind::actors) CHECK(result.traffic.rounds == 2 * 3);
  });
}

TEST_CASE("Functions of a cycle's Laplacian", "[signals]") {
  const auto l = cycle_graph(40).laplacian();
  const std::vector x{random_signal(40, 1), random_signal(40, 2, true)};
  const std::vector<std::function<Complex(double)>> functions{
      [](double t) { return std::exp(-30 * t); },
      [](double t) { return 1 / (0.05 + t); },
      [](double t) { return std::polar(1.0, 20 * t); },
      [](double t) { return 1e-200 * std::cos(5 * std::sqrt(t)); },
      [](double t) { return std::exp(-400 * (t - 2) * (t - 2)); },
      [](double /*t*/) { return 3; },
      [](double /*t*/) { return 0; }};
  on_every_engine([&](const Engine& engine) {
    for (const auto& f : functions) {
      const auto result = apply_function(engine, l, f, x);
      check_signals(result, {on_cycle(f, x[0]), on_cycle(f, x[1])}, 1e-9);
      CHECK(result.traffic.reductions == 0);
      CHECK(result.traffic.off_graph_messages == 0);
      if (engine.kind() == EngineKind::actors) CHECK(result.traffic.rounds == result.iterations);
    }
  });
}

TEST_CASE("The degree follows from the tolerance", "[signals]") {
  const Threads engine(1);
  const auto l = cycle_graph(200).laplacian();
  const auto x = unit_signal(200, 0);
  const auto f = [](double t) { return Complex(1 / (1 + 50 * t)); };
  const auto expected = column(on_cycle(f, x));
  std::uint64_t degree = 0;
  for (const auto tolerance : {1e-2, 1e-5, 1e-8, 1e-12}) {
    const auto result = apply_function(engine, l, f, {x}, {.tolerance = tolerance});
    CHECK((column(result.vector()) - expected).norm() <= tolerance);
    CHECK(result.iterations > std::exchange(degree, result.iterations));
  }
  CHECK(apply_function(engine, l, [](double t) { return t * t * t; }, {x}).iterations == 3);
  // A kink allows only a loose tolerance.
  const auto root = [](double t) { return Complex(std::sqrt(std::max(t, 0.0))); };
  CHECK(relative_error(apply_function(engine, l, root, {x}, {.tolerance = 1e-3}).vector(),
                       on_cycle(root, x)) < 2e-3);
}

TEST_CASE("The heat kernel agrees with a dense exponential", "[signals]") {
  const auto graph = reweighted(beside(attachment_graph(50, 2, 1), path_graph(9)), 1, 3);
  const auto l = graph.laplacian();
  const auto x = random_signal(graph.size(), 1);
  const auto time = GENERATE(0.0, 0.01, 1.0, 40.0);
  CAPTURE(time);
  // All but the first two have bounds far outside their spectrum.
  for (const Operator& h : std::vector<Operator>{
           l, graph.normalized_laplacian(), shifted_by(graph.adjacency(), 0, 0.01),
           Filter::polynomial(l, {0.0, 0.0, 0.01}), Filter::polynomial(l, {0.0, 0.0, 0.01}).expand()}) {
    const auto a = dense(h.index() == 0 ? std::get<Matrix>(h) : std::get<Filter>(h).expand());
    const auto expected = as_signal(exponential(-time * a) * column(x));
    on_local_engines(
        [&](const Engine& engine) { check_signals(heat_kernel(engine, h, time, {x}), {expected}, 1e-8); },
        Effort::heavy);
  }
  // After a long time, each component is at its mean.
  const auto late = heat_kernel(Threads(1), l, 1e5, {x});
  check_signals(late, {as_signal(column(x) - column(centred(graph, x)))}, 1e-7);
}

TEST_CASE("A pole between a bound and the eigenvalues is no obstacle", "[signals]") {
  // Gershgorin's bound is negative, and the least eigenvalue is 1.
  const auto h = Filter::polynomial(connected_graph(40, 30, 2).adjacency(), {1.0, 0.0, 1.0}).expand();
  const auto x = random_signal(40, 1);
  const Threads engine(1);
  check_signals(apply_function(engine, h, [](double t) { return 1 / t; }, {x}),
                {as_signal(solve_dense(dense(h), column(x)))}, 1e-8);
  const auto root = [](double t) { return std::sqrt(t); };
  check_signals(apply_function(engine, h, root, apply_function(engine, h, root, {x}).vectors),
                {image_of(h, x)}, 1e-8);
  const Matrix one(1, {{0, 0, 4}});
  check_signals(apply_function(engine, one, root, {{3}}), {{6}}, 1e-14);
}

TEST_CASE("Functions that no series fits are refused", "[signals]") {
  const Threads engine(1);
  const auto l = cycle_graph(10).laplacian();
  const std::vector x{unit_signal(10, 0)};
  const auto step = [](double t) { return t < 1 ? 1.0 : 0.0; };
  CHECK_REFUSES("no polynomial of degree up to 2000",
                apply_function(engine, l, step, x, {.max_iterations = 2000}));
  CHECK_REFUSES("NaN or infinite at 0", apply_function(engine, l, [](double t) { return 1 / t; }, x));
  CHECK_REFUSES("NaN or infinite", heat_kernel(engine, l, -1000, x));
  CHECK_REFUSES("time must be finite", heat_kernel(engine, l, NAN, x));
  CHECK_REFUSES("needs a Hermitian",
                heat_kernel(engine, cycle_graph(10, Direction::directed).laplacian(), 1, x));
  CHECK_REFUSES("function is empty", apply_function(engine, l, {}, x));
  CHECK_REFUSES("fixed number", heat_kernel(engine, l, 1, x, {.iterations = 3}));
  CHECK_REFUSES("the signal", heat_kernel(engine, l, 1, {{1, 2}}));
}
