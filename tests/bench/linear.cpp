// A Laplacian's equations beside CHOLMOD and hypre, and the resistances of a large grid.
#include "agents/questions.hpp"
#include "fresh.hpp"

namespace agents::bench {
namespace {

/// Each peer at each of its settings, stopped once it cannot be the best.
Timing time_best_solver(const std::string& path, int count, const Timing& ours) {
  std::vector<std::pair<std::string, int>> entrants{
      {"CHOLMOD", 1}, {"hypre", 25}, {"CHOLMOD", 0}, {"hypre", 50}};
  if (!ours.by.starts_with("factors") && count == 1) std::swap(entrants[0], entrants[1]);
  Timing best{std::max(10 * ours.seconds, 2.0), 0, "none"};
  for (const auto& [peer, setting] : entrants) {
    auto timing =
        in_fresh_processes({AGENTS_LINEAR_RIVAL, path, peer, std::to_string(count), std::to_string(setting),
                            std::to_string(std::lround(best.seconds + 0.6))},
                           0.3);
    if (timing.seconds >= best.seconds) continue;
    require(std::abs(timing.value / ours.value - 1) < 1e-6, "a peer found another solution");
    timing.by = peer;
    best = timing;
  }
  return best;
}

}  // namespace

void linear_systems() {
  const auto graphs = made(wide_spectral_inputs());
  const Scratch scratch;
  for (const int count : {1, 64}) {
    heading(count == 1 ? "One solve with the Laplacian, in ms" : "64 right sides, in ms",
            "Graph | Vertices | Method, iterations | Ours, 1 thread | 2 threads | Best rival | Its time | "
            "Gain, 1 thread | Gain, 2 threads");
    std::vector<double> alone, gains;
    for (const auto& [name, graph] : graphs) {
      write_items(scratch / "graph", graph.size(), graph.edges());
      const auto one = time_ours(1, tolerance, count, {scratch / "graph", "linsolve"});
      const auto two = time_ours(2, tolerance, count, {scratch / "graph", "linsolve"});
      const auto rival = time_best_solver(scratch / "graph", count, two);
      fmt::print("| {} | {} | {} | {} | {} | {} | {}{} | {:.1f} | {:.1f} |\n", name, graph.size(), two.by,
                 milliseconds(one.seconds), milliseconds(two.seconds), rival.by,
                 rival.by == "none" ? "over " : "", milliseconds(rival.seconds),
                 alone.emplace_back(rival.seconds / one.seconds),
                 gains.emplace_back(rival.seconds / two.seconds));
    }
    fmt::print("\n- Gain on 1 thread, geometric mean: {:.3g}\n", geometric_mean(alone));
    target("Gain on 2 threads, geometric mean", geometric_mean(gains), Bound::at_least, 2);
    if (count == 1) target("Least gain on 2 threads", std::ranges::min(gains), Bound::at_least, 0.8);
  }
}

void resistances() {
  heading("The resistances of all edges of a 1,000 by 1,000 grid, to 20%");
  const PeakMemory peak;
  const auto graph = grid_graph({1000, 1000});
  Result result;
  const auto seconds = time_of([&] { result = edge_resistances(Threads(2), graph, 0.2); });
  require(result.status == Status::converged, "our solve did not converge");
  // They add up to one less than the vertices (Foster), and away from the border each is 1/2.
  const auto total = std::accumulate(result.resistances.begin(), result.resistances.end(), 0.0);
  require(std::abs(total / 999'999 - 1) < 1e-3, "the resistances' sum");
  const auto is_inside = [](Index i) {
    return i / 1000 >= 50 && i / 1000 < 950 && i % 1000 >= 50 && i % 1000 < 950;
  };
  double worst = 0;
  for (std::size_t k = 0; k < result.resistances.size(); ++k) {
    if (is_inside(result.vertex_pairs[k].first))
      worst = std::max(worst, std::abs(2 * result.resistances[k] - 1));
  }
  fmt::print("- Seconds on 2 threads: {:.0f}, by {}\n", seconds, to_string(result.method));
  target("The largest relative error away from the border", worst, Bound::at_most, 0.2);
  target("GB", peak.bytes() / 1e9, Bound::at_most, 2);
}

}  // namespace agents::bench
