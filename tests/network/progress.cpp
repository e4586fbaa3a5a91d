#include "agents/signals.hpp"
#include "support/common.hpp"

namespace {

Vector noise(std::size_t size) {
  Random random(3);
  std::vector<double> x(size);
  for (auto& value : x) value = random.uniform();
  return x;
}

double plain_residual(const Matrix& h, const Vector& x, const Vector& b = {}) {
  std::vector<double> r(h.size());
  std::vector<double> row_sums(h.size());
  for (const auto& [row, column, value] : h.entries()) {
    r[row] += value.real() * x.real()[column];
    row_sums[row] += std::abs(value);
  }
  const auto length = [](std::span<const double> v) {
    return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
  };
  for (std::size_t i = 0; i < b.size(); ++i) r[i] -= b.real()[i];
  return length(r) / (b.empty() ? std::ranges::max(row_sums) * length(x.real()) : length(b.real()));
}

}  // namespace

TEST_CASE("Each residual is reported with the iteration that it belongs to", "[network]") {
  const auto h = grid_graph({20, 20}).laplacian();
  const auto [algorithm, acceleration] = GENERATE(
      std::pair(Algorithm::spgda, Acceleration::local), std::pair(Algorithm::spgda, Acceleration::none),
      std::pair(Algorithm::spgda, Acceleration::krylov), std::pair(Algorithm::pgda, Acceleration::krylov));
  on_every_engine([&, algorithm = algorithm, acceleration = acceleration](const Engine& engine) {
    const Vector start = noise(400);
    std::map<std::uint64_t, double> truth{{0, plain_residual(h, start)}};
    std::vector<Progress> reports;
    (void)eigenvector(
        engine, h, 0.0,
        {.algorithm = algorithm,
         .acceleration = acceleration,
         .tolerance = 1e-8,
         .max_iterations = 300,
         .initial = start,
         .progress = [&](const Progress& now) { reports.push_back(now); },
         .observer = [&](const Iterate& now) { truth[now.iteration] = plain_residual(h, now.vector); },
         .snapshot_interval = 1});
    CHECK(std::ranges::adjacent_find(reports, std::greater_equal(), &Progress::iteration) == reports.end());
    std::erase_if(reports, [](const Progress& report) { return !report.residual; });
    // Vertex actors add up one residual at a time, along a tree that is 20 or more rounds high.
    CHECK(reports.size() >= 5);
    for (const auto& [iteration, residual] : reports)
      CHECK(residual.value_or(0) == Approx(truth.at(iteration)).epsilon(1e-5));
  });
}

TEST_CASE("A fixed run's snapshots have residuals, and cost no message", "[network]") {
  const auto graph = grid_graph({6, 7});
  const auto is_system = GENERATE(false, true);
  const auto h = Filter::polynomial(graph.laplacian(), {is_system ? 1.0 : 0.0, 1, 0.5}).expand();
  const auto b = is_system ? Vector(noise(42)) : Vector();
  on_every_engine([&](const Engine& engine) {
    Options options{.algorithm = Algorithm::spgda, .iterations = 40};
    const auto solve = [&] {
      return is_system ? linsolve(engine, h, {b}, {}, options) : eigenvector(engine, h, 0.0, options);
    };
    const auto unwatched = solve().traffic;
    std::size_t seen = 0;
    options.snapshot_interval = 1;
    options.observer = [&](const Iterate& now) {
      seen += now.residual.value_or(0) == Approx(plain_residual(h, now.vector, b)) ? 1 : 0;
    };
    const auto watched = solve().traffic;
    CHECK(seen == 40);
    CHECK(std::tie(watched.messages, watched.rounds, watched.reductions, watched.off_graph_messages) ==
          std::tie(unwatched.messages, unwatched.rounds, unwatched.reductions, unwatched.off_graph_messages));
  });
}
