// The rule for `converged`, on matrices that no dense solver could mend.
#include "trust/judge.hpp"
#include "trust/misleading.hpp"

namespace {

/// A diagonal matrix under two layers of random rotations of neighbouring rows.
struct Rotated {
  explicit Rotated(const std::vector<double>& values) : angles(values.size()) {
    for (Random random(1); auto& angle : angles) angle = random.centred();
    std::vector<Entry> entries;
    for (Index k = 0; k < values.size(); ++k) {
      const auto x = vector(k);
      const auto [first, last] =
          std::pair(k < 3 ? 0 : k - 3, std::min<Index>(k + 4, static_cast<Index>(x.size())));
      for (auto i = first; i < last; ++i) {
        for (auto j = first; j < last; ++j) entries.push_back({i, j, values[k] * (x[i] * x[j])});
      }
    }
    h = Matrix(values.size(), entries);
  }

  [[nodiscard]] std::vector<double> vector(Index k) const {
    std::vector<double> x(angles.size());
    x[k] = 1;
    for (const Index layer : {0, 1}) {
      for (auto i = std::max<Index>(k, 2) / 2 * 2 - 2 + layer; i + 1 < std::min<std::size_t>(k + 4, x.size());
           i += 2) {
        const auto turned = Complex(x[i], x[i + 1]) * std::polar(1.0, angles[i]);
        std::tie(x[i], x[i + 1]) = std::pair(turned.real(), turned.imag());
      }
    }
    return x;
  }

  std::vector<double> angles;
  Matrix h{1, {}};
};

}  // namespace

TEST_CASE("Penalties on a cube's faces do not hide its lowest modes", "[trust]") {
  const auto [order, penalty] =
      GENERATE(std::pair<Index, double>{20, 1e20}, std::pair<Index, double>{24, 1e14},
               std::pair<Index, double>{30, 1e16}, std::pair<Index, double>{9, 1e30});
  SKIP_IF(sanitized && order > 9, "the larger cubes take minutes under the sanitizers");
  CAPTURE(order);
  const auto h = kronecker_power(with_penalty(tridiagonal(order, -1, 2, -1), penalty), 3);
  const auto expected = penalised_cube_values(order);
  const auto check = [&](const Engine& engine) {
    const auto result = eigenvector(engine, h, smallest, {.count = 4});
    check_eigenvalues(result, expected);
    CHECK(result.eigenvalue_errors.at(0) < 1e-6);
    // The iteration itself must have found them.
    CHECK(result.attempts.back().iterations > 0);
    check_eigenvalues(eigenvector(engine, h, smallest), {expected[0]});
  };
  order == 9 ? on_every_engine(check) : check(Threads());
  if (order > 20) return;
  check_eigenvalues(eigenvector(Threads(), h, nearest(0), {.count = 4}), expected);
  check_eigenvalues(eigenvector(Threads(), h, near(expected[0] * 1.1)), {expected[0]});
  check_eigenvalues(eigenvector(Threads(), products_of(h), smallest), {expected[0]});
  CHECK(eigenvector(Threads(), h, expected[1], {.count = 5}).vectors.size() == 3);
  CHECK(eigenvector(Threads(), h, expected[0] * 1.1).status == Status::not_an_eigenvalue);
}

TEST_CASE("Penalties do not hide the other pairs at any size, end or drift", "[trust]") {
  // On both sides of the size from which on an entry counts as a penalty.
  const auto penalty = GENERATE(1e5, 1.9e6, 2.1e6, 1e12, 1e25);
  CAPTURE(penalty);
  const auto share = std::max(1e-8, 10 / penalty);
  const auto line = with_penalty(tridiagonal(402, -1, 2, -1), penalty);
  check_eigenvalues(eigenvector(Threads(), line, largest, {.count = 4}),
                    {penalty, penalty, 2 + 2 * mode(1, 400), 2 + 2 * mode(2, 400)}, share);
  check_eigenvalues(eigenvector(Threads(), with_penalty(tridiagonal(402, -1, 2, -1), -penalty), largest),
                    {2 + 2 * mode(1, 400)}, share);
  if (penalty < 1e7) return;
  const auto drifting = kronecker_power(with_penalty(tridiagonal(42, -1.25, 2, -0.8), penalty), 2);
  check_eigenvalues(eigenvector(Threads(), drifting, leftmost), {4 - 4 * mode(1, 40)});
}

TEST_CASE("Penalties do not hide the lowest modes under a mass", "[trust]") {
  // Linear elements on a line, with the consistent mass or the lumped one.
  constexpr Index size = 3002;
  const auto link = GENERATE(0.0, 1.0);
  std::vector<Complex> expected;
  for (const auto k : {1, 2, 3})
    expected.emplace_back((2 - 2 * mode(k, size - 2)) / (4 + 2 * link * mode(k, size - 2)));
  const auto h = with_penalty(tridiagonal(size, -1, 2, -1), 1e20);
  check_eigenvalues(eigenvector(Threads(), h, tridiagonal(size, link, 4, link), smallest, {.count = 3}),
                    expected);
}

TEST_CASE("A triangular matrix's eigenvalues are its diagonal", "[trust]") {
  const Index order = GENERATE(20, 100);
  const auto h = kronecker_sum(bidiagonal(order, 1), bidiagonal(order, 0.7));
  on_every_engine([&](const Engine& engine) {
    check_eigenvalues(eigenvector(engine, h, nearest(0), {.count = 2}), {1.7, 1.7 + 0.35 / (order - 1)},
                      1e-15);
    check_eigenvalues(eigenvector(engine, h, rightmost), {2.55}, 1e-15);
  });
  CHECK(eigenvector(Threads(), h, 1.473).status == Status::not_an_eigenvalue);
}

TEST_CASE("A block triangular matrix's eigenvalues are its blocks'", "[trust]") {
  // The blocks are small enough for a dense solver, or are not.
  const Index block = GENERATE(5, 90);
  const auto h = kronecker_sum(bidiagonal(30, 1), cycle_graph(block, Direction::directed).adjacency());
  const auto result = eigenvector(Threads(), h, rightmost, {.count = 2});
  check_eigenvalues(result, {2.5, block == 5 ? Complex(2.5 - 0.5 / 29)
                                             : 1.5 + std::polar(1.0, 2 * std::numbers::pi / block)});
}

TEST_CASE("An operator with a drift gives no pseudo-eigenvalue", "[trust]") {
  const Index order = GENERATE(30, sanitized ? 20 : 70);
  const auto h = kronecker_power(tridiagonal(order, -1.8, 2, -0.2), 2);
  check_eigenvalues(eigenvector(Threads(), products_of(h), rightmost), {4 + 2.4 * mode(1, order)});
}

TEST_CASE("An ill-conditioned eigenvalue's error comes from its left vector", "[trust]") {
  // Too large for a dense solver, with no zero pattern to permute and nothing to balance: under the
  // rotations, the block ((3, 1000), (0, 2.5)) lies beside a diagonal.
  constexpr Index size = 1200;
  std::vector<double> values(size);
  for (Index k = 0; k < size; ++k) values[k] = k == 600 ? 3 : k == 601 ? 2.5 : static_cast<double>(k) / size;
  const Rotated base(values);
  auto entries = base.h.entries();
  const auto [x, y] = std::pair(base.vector(600), base.vector(601));
  for (Index k = 0; k < 100; ++k)
    entries.push_back({596 + k / 10, 596 + k % 10, 1000 * x[596 + k / 10] * y[596 + k % 10]});
  const auto result = eigenvector(Threads(), Matrix(size, entries), rightmost);
  check_eigenvalues(result, {3});
  REQUIRE(result.eigenvalue_errors[0].has_value());
  // Its condition number is 2,000.
  CHECK(result.eigenvalue_errors[0] > 2000 * *result.residual * 1000);
  CHECK(result.eigenvalue_errors[0] < 1e-3);
}

TEST_CASE("A start is only a hint", "[trust]") {
  const auto spacing = GENERATE(1e-7, 1e-2);
  std::vector<double> values(sanitized ? 300 : 2100);
  for (Index j = 0; j < values.size(); ++j) values[j] = j < 25 ? 1 + spacing * j : 2 + j / 700.0;
  const Rotated matrix(values);
  const Options options{.initial = matrix.vector(5)};
  for (const auto asked : {smallest, nearest(0.9), near(0.9)})
    check_eigenvalues(eigenvector(Threads(), matrix.h, asked, options), {1}, 1e-9);
  check_eigenvalues(
      eigenvector(BlockActors(2, 3), matrix.h, smallest, {.count = 2, .initial = options.initial}),
      {1, 1 + spacing}, 1e-9);
}

TEST_CASE("Errors are true under weights of ten decades, at any tolerance", "[trust]") {
  const Index size = sanitized ? 300 : 2100;
  const std::uint64_t seed = GENERATE(1, 2, 3);
  auto edges = attachment_graph(size, 2, seed).edges();
  for (Random random(seed); auto& edge : edges) edge.weight = std::pow(10, 5 * random.centred());
  const auto h = Graph(size, edges).laplacian();
  const auto gap = fiedler(Threads(), Graph(size, edges)).eigenvalue().real();
  // The stored degrees are rounded, so the null vector is not quite constant.
  constexpr double rounding = 1e-11;
  for (const auto tolerance : {1e-3, 1e-6, 1e-10}) {
    for (const auto& result : {eigenvector(Threads(), h, smallest, {.tolerance = tolerance}),
                               eigenvector(Threads(), h, 0.0, {.tolerance = tolerance}),
                               eigenvector(Threads(), h, smallest, {.tolerance = tolerance, .count = 3})}) {
      CAPTURE(seed, tolerance, result.method, result.eigenvalues, notes_of(result.notes));
      REQUIRE(result.status == Status::converged);
      CHECK(std::abs(result.eigenvalue()) - rounding <= result.eigenvalue_errors[0]);
      // Its error speaks of the null vector alone unless its eigenvalue's reaches the next.
      if (result.eigenvalue_errors[0] < gap / 2)
        CHECK(angle(column(result.vector()), Column::Ones(size)) - rounding / gap <= result.vector_errors[0]);
    }
  }
}

TEST_CASE("Close neighbours are no failure", "[trust]") {
  // Ten clusters in a chain. Their lowest modes are a path's, at the weak links' weight over a cluster's
  // size.
  const Index cluster = sanitized ? 60 : 2000;
  const auto weight = GENERATE(1e-7, 1e-13);
  std::vector<Edge> edges;
  for (Index first = 0; first < 10 * cluster; first += cluster) {
    for (const auto& edge : attachment_graph(cluster, 5, first).edges())
      edges.push_back({first + edge.source, first + edge.target});
    if (first > 0) edges.push_back({first - 1, first, weight});
  }
  for (const auto tolerance : {1e-4, 1e-10}) {
    const auto result = eigenvector(Threads(), Graph(10 * std::size_t{cluster}, edges).laplacian(),
                                    nearest(0), {.tolerance = tolerance, .count = 4});
    CAPTURE(weight, tolerance, result.eigenvalues, notes_of(result.notes));
    REQUIRE(result.status == Status::converged);
    for (std::size_t k = 0; k < 4; ++k) {
      const auto exact = weight / cluster * (2 - 2 * mode(static_cast<double>(k), 9));
      CHECK(std::abs(result.eigenvalues[k] - exact) <=
            std::min(result.eigenvalue_errors[k].value_or(0) + 1e-6 * exact, 1e-13));
    }
  }
}

TEST_CASE("The copies of a normal matrix's eigenvalue are no cause for doubt", "[trust]") {
  const auto h = kronecker_power(cycle_graph(6, Direction::directed).adjacency(), 4);
  const auto result = eigenvector(Threads(), h, leftmost, {.count = 4});
  REQUIRE(result.status == Status::converged);
  CHECK(result.notes.empty());
  for (std::size_t k = 0; k < 4; ++k) {
    const Complex folded(result.eigenvalues[k].real(), std::abs(result.eigenvalues[k].imag()));
    CHECK(std::abs(folded - (k == 0 ? -4 : Complex(-3.5, std::sqrt(0.75)))) < 1e-9);
    CHECK(result.eigenvalue_errors[k].value_or(0) < 1e-6);
  }
}

TEST_CASE("A matrix that is symmetric to single precision has its symmetric part's ends", "[trust]") {
  const auto h = tridiagonal(500, -1 - 1.5e-8, 2, -1 + 1.5e-8);
  const auto result = eigenvector(Threads(), h, smallest, {.count = 2});
  check_eigenvalues(result, {2 - 2 * mode(1, 500), 2 - 2 * mode(2, 500)});
  CHECK_THAT(notes_of(result.notes), Contains("Hermitian part"));
  CHECK_REFUSES("needs a Hermitian matrix",
                eigenvector(Threads(), tridiagonal(500, -1.001, 2, -1), smallest));
}

TEST_CASE("A hub among many vertices does not overflow the ordering", "[trust]") {
  SKIP_IF(sanitized, "it needs 400,000 vertices");
  // The numbers of the hub's neighbours add up to more than 2^31. The strip is quick to factorise.
  constexpr Index size = 400'000;
  auto edges = grid_graph({8, size / 8}).edges();
  for (auto i = size - 6000; i < size; ++i) edges.push_back({i, size});
  const auto result = eigenvector(Threads(), Graph(size + 1, edges).laplacian(), near(0));
  CHECK(result.status == Status::converged);
  CHECK(result.attempts.front().method == Method::shift_invert);
  CHECK(angle(column(result.vector()), Column::Ones(size + 1)) < 1e-4);
}
