// Linear systems and filters on ranks, against `threads`.
#include "mpi/job.hpp"
#include "signals/systems.hpp"

namespace {

std::vector<Vector> parts_of(const Job& job, const std::vector<Vector>& signals) {
  std::vector<Vector> parts;
  for (const auto& x : signals)
    parts.emplace_back(job.part(x.real()), x.is_complex() ? job.part(x.imag()) : std::vector<double>());
  return parts;
}

}  // namespace

TEST_CASE("Systems and filters give the same answers on ranks", "[.ranks]") {
  const std::uint64_t seed = GENERATE(0, 1, 2);
  const Index side = GENERATE(5, 45);
  const Job job(seed);
  const Threads alone(1);
  const auto graph = shuffled(reweighted(beside(grid_graph({side, side}), cycle_graph(7)), 1, seed), seed);
  const auto size = graph.size();
  const std::vector b{centred(graph, random_signal(size, 1)), centred(graph, random_signal(size, 2, true))};
  const auto own = parts_of(job, b);
  const auto l = graph.laplacian();
  const auto part = job.part(graph).laplacian();
  const auto check = [&](const Result& found, const Result& expected) {
    check_signals(job.whole(found), expected.vectors, 1e-6);
  };
  check(linsolve(job.engine, part, own), linsolve(alone, l, b));
  check(linsolve(job.engine, part, own, {1, 20}), linsolve(alone, l, b, {1, 20}));
  check(heat_kernel(job.engine, part, 2, own), heat_kernel(alone, l, 2, b));
  const auto smoothing = [](const Matrix& shift) { return Filter::polynomial(shift, {1.0, 0.1, 0.001}); };
  check(filter_signals(job.engine, smoothing(part), own), filter_signals(alone, smoothing(l), b));
  check(heat_kernel(job.engine, smoothing(part), 2, own), heat_kernel(alone, smoothing(l), 2, b));
  const Options one_hop{.algorithm = Algorithm::spgda_1h};
  check(linsolve(job.engine, smoothing(part), own, {3}, one_hop), linsolve(alone, smoothing(l), b, {3}));
  const LinearSolver solver(job.engine, part);
  for (const auto k : {0, 1, 0}) check(solver.solve({own[k]}), linsolve(alone, l, {b[k]}));
  const auto normalized = Matrix(size, graph.normalized_laplacian().entries());
  const std::vector in_range{image_of(normalized, b[0])};
  check(linsolve(job.engine, job.part(normalized), parts_of(job, in_range)),
        linsolve(alone, normalized, in_range));
  CHECK_REFUSES("has no solution", linsolve(job.engine, part, parts_of(job, {unit_signal(size, size - 1)})));

  Surfer whole_surfer, surfer;
  for (const auto vertex : {0, 9}) {
    const auto weights = unit_signal(size, vertex);
    whole_surfer.teleports.emplace_back(weights.real().begin(), weights.real().end());
    surfer.teleports.push_back(job.part(weights.real()));
  }
  check_alike(job.whole(pagerank(job.engine, job.part(graph), surfer)), pagerank(alone, graph, whole_surfer));
}
