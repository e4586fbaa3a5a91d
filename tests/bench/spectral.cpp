// Fiedler vectors and the ten smallest pairs, beside the fastest of four other solvers.
#include "lowest_pairs.hpp"
#include "support/spatial_graphs.hpp"

namespace agents::bench {
namespace {

/// Each peer at each of its settings, stopped once it cannot be the best. If none finishes in fifteen times
/// our time, that limit stands for theirs.
Timing time_best_rival(const std::string& path, int count, const Timing& ours) {
  std::vector<std::pair<std::string, int>> entrants{
      {"CHOLMOD", 1},         {"Spectra", 30 + count}, {"SLEPc", 25},          {"CHOLMOD", 0},
      {"ARPACK", 30 + count}, {"Spectra", 14 + count}, {"ARPACK", 14 + count}, {"SLEPc", 50}};
  // The likely winner goes first, which shortens the others' time.
  if (ours.by.starts_with("lanczos")) std::swap(entrants[0], entrants[1]);
  Timing best{std::max(15 * ours.seconds, 2.0), 0, "none"};
  for (const auto& [peer, setting] : entrants) {
    auto timing =
        in_fresh_processes({AGENTS_RIVAL, path, peer, std::to_string(count), std::to_string(setting),
                            std::to_string(std::lround(best.seconds + 1.5))},
                           0.3);
    if (timing.seconds == never) continue;
    timing.by = peer;
    require(timing.value >= ours.value - 10 * tolerance, "a peer found a lower eigenvalue");
    // A single Lanczos vector misses copies of a repeated eigenvalue, which is no answer.
    if (timing.seconds < best.seconds && timing.value <= ours.value + 10 * tolerance) best = timing;
  }
  return best;
}

void growth(std::string_view kind, const Graph& small, const Graph& large) {
  for (const std::size_t count : {1, 10}) {
    const auto memory = [&](const Graph& graph) {
      const PeakMemory peak;
      lowest_pairs(graph, count);
      return peak.bytes();
    };
    const auto what =
        fmt::format("{} on {}, from {} to {} vertices", count == 1 ? "the Fiedler vector" : "ten pairs", kind,
                    small.size(), large.size());
    target(what + ": time", time_lowest(large, count).seconds / time_lowest(small, count).seconds,
           Bound::at_most, 15);
    const auto bytes = memory(large);
    target(what + ": memory", bytes / memory(small), Bound::at_most, 11);
    target(what + ": GB at the larger", bytes / 1e9, Bound::at_most, 2);
  }
}

}  // namespace

void spectral() {
  const auto graphs = made(wide_spectral_inputs());
  const Scratch scratch;
  for (const int count : {1, 10}) {
    heading(count == 1 ? "The normalized Laplacian's Fiedler vector, in ms" : "Its ten smallest pairs, in ms",
            "Graph | Vertices | Method, iterations | Ours, 1 thread | 2 threads | 2 threads, to 1e-4 | "
            "Best rival | Its time | Gain, 1 thread | Gain, 2 threads");
    std::vector<double> alone, gains, savings;
    for (const auto& [name, graph] : graphs) {
      write_items(scratch / "graph", graph.size(), graph.edges());
      write_for_rivals(scratch / "matrix", graph);
      const auto one = time_ours(1, tolerance, count, {scratch / "graph"});
      const auto two = time_ours(2, tolerance, count, {scratch / "graph"});
      const auto loose = time_ours(2, 1e-4, count, {scratch / "graph"});
      const auto rival = time_best_rival(scratch / "matrix", count, two);
      const auto* const over = rival.by == "none" ? "over " : "";
      savings.push_back(two.seconds / loose.seconds);
      fmt::print("| {} | {} | {} | {} | {} | {} | {} | {}{} | {:.1f} | {:.1f} |\n", name, graph.size(),
                 two.by, milliseconds(one.seconds), milliseconds(two.seconds), milliseconds(loose.seconds),
                 rival.by, over, milliseconds(rival.seconds), alone.emplace_back(rival.seconds / one.seconds),
                 gains.emplace_back(rival.seconds / two.seconds));
    }
    fmt::print("\n");
    target("Gain on 2 threads, geometric mean", geometric_mean(gains), Bound::at_least, count == 1 ? 4 : 2.5);
    target("Gain on 1 thread, geometric mean", geometric_mean(alone), Bound::at_least, count == 1 ? 1 : 1.7);
    target("Least gain on 2 threads", std::ranges::min(gains), Bound::at_least, 1);
    target("Gain of the tolerance 1e-4, geometric mean", geometric_mean(savings), Bound::at_least, 2);
  }
}

void many_largest() {
  heading("The 40 largest pairs of the adjacency matrix, in ms",
          "Graph | Vertices | Method, iterations | Ours, 2 threads | Spectra, 1 thread | Gain");
  const auto graphs = made(largest_inputs());
  for (const auto& named : graphs) {
    const auto& graph = named.graph;
    Result result;
    const auto ours = median_time([&] {
      return time_of([&] { result = eigenvector(Threads(2), graph.adjacency(), largest, {.count = 40}); });
    });
    require(result.status == Status::converged, "our solve did not converge");
    const auto theirs = time_largest(graph.adjacency(), 40);
    fmt::print("| {} | {} | {}, {} | {} | {} | {:.1f}x |\n", named.name, graph.size(),
               to_string(result.method), result.iterations, milliseconds(ours), milliseconds(theirs),
               theirs / ours);
  }
}

void spectral_growth() {
  heading("Ten times the vertices");
  growth("roads", road_graph(100'000, 1), road_graph(1'000'000, 1));
  growth("3-d grids", grid_graph({45, 46, 48}), grid_graph({97, 100, 103}));
}

}  // namespace agents::bench
