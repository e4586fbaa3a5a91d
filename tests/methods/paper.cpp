// The four algorithms against the paper's formulas, worked out densely.
#include "support/common.hpp"

namespace {

constexpr double floor_c = 0.01;
constexpr std::uint64_t steps = 12;
using Sizes = Eigen::VectorXd;

Eigen::MatrixXi hops_of(const Graph& graph) {
  const auto n = static_cast<Eigen::Index>(graph.size());
  Eigen::MatrixXi hops = Eigen::MatrixXi::Constant(n, n, 1000);
  for (const auto& edge : graph.edges()) hops(edge.source, edge.target) = hops(edge.target, edge.source) = 1;
  hops.diagonal().setZero();
  for (Eigen::Index k = 0; k < n; ++k) {
    for (Eigen::Index i = 0; i < n * n; ++i)
      hops.data()[i] = std::min(hops.data()[i], hops(i % n, k) + hops(k, i / n));
  }
  return hops;
}

Sizes row_sums(const Dense& bound) { return bound.cwiseAbs().rowwise().sum(); }

Sizes pgda_diagonal(const Dense& bound, const Graph& graph, int radius) {
  const Sizes own = row_sums(bound).cwiseMax(row_sums(bound.transpose()));
  const auto hops = hops_of(graph);
  Sizes q = Sizes::Constant(own.size(), floor_c);
  for (Eigen::Index i = 0; i < q.size(); ++i) {
    for (Eigen::Index k = 0; k < q.size(); ++k) q[i] = hops(i, k) <= radius ? std::max(q[i], own[k]) : q[i];
  }
  return q;
}

Sizes spgda_diagonal(const Dense& bound) { return row_sums(bound).cwiseMax(floor_c); }

/// B in x -= B x.
Dense pgda_step(const Dense& a, const Sizes& q) {
  return times(Dense(q.cwiseAbs2().cwiseInverse().cast<Complex>().asDiagonal()), times(a.adjoint(), a));
}
Dense spgda_step(const Dense& a, const Sizes& q) {
  return times(Dense(q.cwiseInverse().cast<Complex>().asDiagonal()), a);
}

Dense minus_identity(const Dense& h, Complex lambda) {
  return h - lambda * Dense::Identity(h.rows(), h.cols());
}

void check_against(const Operator& h, Complex lambda, Options options, const Dense& b) {
  Random random(7);
  std::vector<double> start(static_cast<std::size_t>(b.rows()));
  for (auto& value : start) value = random.centred();
  Column x = column(start);
  Column before = x;
  for (double k = 1; k <= steps; ++k) {
    const bool local = options.acceleration == Acceleration::local;
    const auto mu = local ? (k - 1) * (2 * k - 3) * (2 * k + 7) / ((k + 7) * (2 * k + 15) * (2 * k + 5)) : 0;
    const auto omega = local ? 4 * (2 * k + 7) * (k + 3) / ((k + 7) * (2 * k + 15)) : 1;
    const Column next = x + mu * (x - before) - omega * times(b, x);
    before = std::exchange(x, next);
  }
  options.floor = floor_c;
  options.iterations = steps;
  options.initial = start;
  on_every_engine([&](const Engine& engine) {
    INFO(to_string(options.algorithm));
    const auto result = eigenvector(engine, h, lambda, options);
    REQUIRE(result.status == Status::completed);
    CHECK(result.iterations == steps);
    CHECK(result.traffic.reductions == 0);
    CHECK(angle(column(result.vector()), x) < 1e-12);
  });
}

enum class Kind : std::uint8_t { real, complex, one_way };

Matrix random_matrix(const Graph& graph, int width, Kind kind, Random& random) {
  const auto hops = hops_of(graph);
  std::vector<Entry> entries;
  for (Index i = 0; i < graph.size(); ++i) {
    for (Index j = 0; j < graph.size(); ++j) {
      if (hops(i, j) > width || (kind == Kind::one_way && j < i) || (i != j && random.chance(0.3))) continue;
      entries.push_back({i, j, {random.centred(), kind == Kind::real ? 0 : random.centred()}});
    }
  }
  return Matrix(graph.size(), entries).on(graph);
}

Matrix hermitian_part(const Matrix& matrix, const Graph& graph) {
  auto entries = matrix.entries();
  for (const auto& entry : matrix.entries())
    entries.push_back({entry.column, entry.row, std::conj(entry.value)});
  return Matrix(graph.size(), entries).on(graph);
}

/// Commuting shifts on a 4 x 3 x 2 grid. The first two act along their own sides. The third mixes both, so
/// that the shifts' absolute values do not commute.
std::vector<Matrix> grid_shifts(const Graph& grid, std::size_t count, bool hermitian, Random& random) {
  std::vector<std::vector<Entry>> lists(3);
  for (const auto& [k, stride, side] : {std::tuple<std::size_t, Index, Index>{0, 1, 4}, {1, 4, 3}}) {
    auto factor = random_matrix(path_graph(side), 1, Kind::complex, random);
    if (hermitian) factor = hermitian_part(factor, path_graph(side));
    for (Index v = 0; v < grid.size(); ++v) {
      for (const auto& [row, col, value] : factor.entries()) {
        if (v / stride % side != row) continue;
        lists[k].push_back({v, v - row * stride + col * stride, value});
        lists[2].push_back({v, v - row * stride + col * stride, k == 0 ? value : -0.7 * value});
      }
    }
  }
  std::vector<Matrix> shifts;
  for (std::size_t k = 0; k < count; ++k) shifts.push_back(Matrix(grid.size(), lists[k]).on(grid));
  return shifts;
}

Dense polynomial(const std::vector<Matrix>& shifts, const std::vector<Term>& terms, bool absolute) {
  const auto n = static_cast<Eigen::Index>(shifts.front().size());
  Dense total = Dense::Zero(n, n);
  for (const auto& [powers, coefficient] : terms) {
    Dense product = (absolute ? std::abs(coefficient) : coefficient) * Dense::Identity(n, n);
    for (std::size_t k = 0; k < shifts.size(); ++k) {
      const Dense shift = absolute ? Dense(dense(shifts[k]).cwiseAbs().cast<Complex>()) : dense(shifts[k]);
      for (std::uint32_t p = 0; p < powers[k]; ++p) product = times(product, shift);
    }
    total += product;
  }
  return total;
}

}  // namespace

TEST_CASE("PGDA and SPGDA follow the paper on matrices of widths 0 to 3", "[methods]") {
  const auto width = GENERATE(0, 1, 2, 3);
  const auto kind = GENERATE(Kind::real, Kind::complex, Kind::one_way);
  CAPTURE(width, kind);
  Random random(10 * width + static_cast<int>(kind));
  const auto graph = connected_graph(27, 4, width + 1);
  const auto h = random_matrix(graph, width, kind, random);
  REQUIRE(h.width() == static_cast<std::size_t>(width));
  const Complex lambda(0.3, kind == Kind::complex ? -0.2 : 0);
  // At width 0 one plain step would wipe out every vertex above the floor.
  const auto a = minus_identity(dense(h), width == 0 ? dense(h)(0, 0) : lambda);
  check_against(h, width == 0 ? dense(h)(0, 0) : lambda, {.algorithm = Algorithm::pgda},
                pgda_step(a, pgda_diagonal(a, graph, width)));

  const auto symmetric = hermitian_part(h, graph);
  const auto spectrum = hermitian_eigenvalues(dense(symmetric));
  const Dense low = minus_identity(dense(symmetric), spectrum.front());
  const Dense high = -minus_identity(dense(symmetric), spectrum.back());
  check_against(symmetric, spectrum.front(), {.algorithm = Algorithm::spgda},
                spgda_step(low, spgda_diagonal(low)));
  check_against(symmetric, spectrum.back(), {.algorithm = Algorithm::spgda},
                spgda_step(high, spgda_diagonal(high)));
}

TEST_CASE("All four follow the paper on filters of one to three shifts", "[methods]") {
  const auto count = GENERATE(std::size_t{1}, std::size_t{2}, std::size_t{3});
  const auto hermitian = GENERATE(false, true);
  CAPTURE(count, hermitian);
  Random random(count);
  const auto grid = grid_graph({4, 3, 2});
  const auto shifts = grid_shifts(grid, count, hermitian, random);
  std::vector<Term> terms;
  for (std::vector<std::uint32_t> powers :
       {std::vector<std::uint32_t>{0, 0, 0}, {1, 0, 1}, {2, 1, 0}, {3, 2, 1}}) {
    powers.resize(count);
    terms.push_back({powers, {random.centred(), hermitian ? 0 : random.centred()}});
  }
  const Filter filter(shifts, terms);
  const auto degree = static_cast<int>(filter.degree());
  REQUIRE(degree == std::array{3, 5, 6}[count - 1]);
  const auto h = polynomial(shifts, terms, false);
  const auto lambda = hermitian ? Complex(hermitian_eigenvalues(h).front()) : Complex(0.4, 0.1);
  const auto a = minus_identity(h, lambda);
  terms.front().coefficient -= lambda;
  const auto majorant = polynomial(shifts, terms, true);

  check_against(filter, lambda, {.algorithm = Algorithm::pgda_1h},
                pgda_step(a, pgda_diagonal(majorant, grid, degree)));
  check_against(filter, lambda, {.algorithm = Algorithm::pgda},
                pgda_step(a, pgda_diagonal(a, grid, static_cast<int>(filter.expand().width()))));
  if (hermitian) {
    check_against(filter, lambda, {.algorithm = Algorithm::spgda_1h},
                  spgda_step(a, spgda_diagonal(majorant)));
    check_against(filter, lambda, {.algorithm = Algorithm::spgda}, spgda_step(a, spgda_diagonal(a)));
  }
  on_every_engine([&](const Engine& engine) {
    const Vector signal = std::vector<double>(grid.size(), 1.5);
    const auto filtered = apply_filter(engine, filter, signal);
    CHECK((column(filtered.signal) - times(h, column(signal))).norm() < 1e-12 * h.norm());
    CHECK(filtered.traffic.rounds == filter.degree());
  });
}

TEST_CASE("The other preconditioners and local acceleration follow their formulas", "[methods]") {
  const auto graph = connected_graph(20, 10, 3);
  const auto h = graph.hyperlink();
  const auto a = minus_identity(dense(h), 1);
  const auto paper = pgda_diagonal(a, graph, 1);
  const Sizes tight =
      times(a.cwiseAbs().transpose().cast<Complex>(), row_sums(a).cast<Complex>()).real().cwiseSqrt();
  const Sizes own = paper.array() * 1.5 + 0.25;
  CHECK((tight.array() <= paper.array() + 1e-14).all());
  check_against(h, 1, {.algorithm = Algorithm::pgda, .preconditioner = Preconditioner::schur},
                pgda_step(a, Sizes::Constant(20, paper.maxCoeff())));
  check_against(h, 1, {.algorithm = Algorithm::pgda, .preconditioner = Preconditioner::tight},
                pgda_step(a, tight));
  check_against(h, 1, {.algorithm = Algorithm::pgda, .own_preconditioner = {own.begin(), own.end()}},
                pgda_step(a, own));
  check_against(h, 1, {.algorithm = Algorithm::pgda, .acceleration = Acceleration::local},
                pgda_step(a, paper));
  // A matrix is a filter of degree 1, whose majorant keeps the eigenvalue apart from the diagonal.
  const auto l = dense(graph.laplacian());
  const auto top = hermitian_eigenvalues(l).back();
  check_against(graph.laplacian(), top, {.algorithm = Algorithm::spgda_1h},
                spgda_step(-minus_identity(l, top), spgda_diagonal(l).array() + top));
  check_against(graph.laplacian(), 0, {.algorithm = Algorithm::spgda, .acceleration = Acceleration::local},
                spgda_step(l, spgda_diagonal(l)));

  std::vector<double> small(paper.begin(), paper.end());
  small[4] *= 0.99;
  CHECK_REFUSES("at vertex 4",
                eigenvector(Threads(), h, 1.0, {.algorithm = Algorithm::pgda, .own_preconditioner = small}));
  CHECK_REFUSES("has 2 values",
                eigenvector(Threads(), h, 1.0, {.algorithm = Algorithm::pgda, .own_preconditioner = {1, 1}}));
}

TEST_CASE("Every acceleration reaches the projection of the start", "[methods]") {
  // Two components give a plane of null vectors, in which Q picks the limit.
  const Graph graph(7, {{0, 1, 1}, {1, 2, 2}, {2, 0, 1}, {3, 4, 3}, {4, 5, 1}, {5, 6, 2}});
  const auto h = graph.laplacian();
  const std::vector<double> start{1, 0, 3, 2, 5, 1, 4};
  const auto algorithm = GENERATE(Algorithm::pgda, Algorithm::spgda, Algorithm::pgda_1h, Algorithm::spgda_1h);
  const auto acceleration = GENERATE(Acceleration::none, Acceleration::local, Acceleration::krylov);
  CAPTURE(algorithm, acceleration);
  const bool symmetric = algorithm == Algorithm::spgda || algorithm == Algorithm::spgda_1h;
  const Sizes weights =
      symmetric ? spgda_diagonal(dense(h)) : Sizes(pgda_diagonal(dense(h), graph, 1).cwiseAbs2());
  Column limit(7);
  for (const auto& [first, size] : {std::pair{0, 3}, {3, 4}}) {
    limit.segment(first, size)
        .setConstant(weights.segment(first, size).dot(column(start).real().segment(first, size)) /
                     weights.segment(first, size).sum());
  }
  on_local_engines([&](const Engine& engine) {
    const auto result =
        eigenvector(engine, h, 0.0, {.algorithm = algorithm, .acceleration = acceleration, .initial = start});
    REQUIRE(result.status == Status::converged);
    CHECK(to_string(result.method) == to_string(algorithm));
    CHECK(angle(column(result.vector()), limit) < 1e-7);
  });
}

TEST_CASE("Krylov acceleration does not drift after it has converged", "[methods]") {
  const auto graph = connected_graph(60, 40, 5);
  const auto algorithm = GENERATE(Algorithm::pgda, Algorithm::spgda);
  const auto fixed =
      eigenvector(Threads(), graph.normalized_laplacian(), 1e-13,
                  {.algorithm = algorithm, .acceleration = Acceleration::krylov, .iterations = 20'000});
  CHECK(fixed.status == Status::completed);
  CHECK(fixed.traffic.reductions > 0);
  CHECK(angle(column(fixed.vector()), root_degrees(graph)) < 1e-8);

  const auto impossible =
      eigenvector(Threads(), graph.normalized_laplacian(), 0.0,
                  {.algorithm = algorithm, .acceleration = Acceleration::krylov, .tolerance = 1e-30});
  CHECK(impossible.status == Status::not_converged);
  CHECK(angle(column(impossible.vector()), root_degrees(graph)) < 1e-12);
}
