// The `mpi` engine on this host, with one thread for each rank.
#include <ranges>

#include "lowest_pairs.hpp"
#include "support/spatial_graphs.hpp"

namespace agents::bench {
namespace {

/// What the job printed, and what it complained of.
std::pair<std::string, std::string> run_job(int ranks, std::vector<std::string> command) {
  command.insert(command.begin(), {AGENTS_LAUNCH, std::to_string(ranks)});
  Process job(command);
  eventually([&] { return job.ended(); }, std::chrono::hours(1));
  return {job.out(), job.err()};
}

void write_matrix_market(const std::string& path, const Graph& graph) {
  std::ofstream file(path);
  file << fmt::format("%%MatrixMarket matrix coordinate real symmetric\n{0} {0} {1}\n", graph.size(),
                      graph.edge_count());
  for (const auto& [from, to, weight] : graph.edges())
    file << fmt::format("{} {} {}\n", to + 1, from + 1, weight);
}

struct OnRanks {
  OnRanks(int ranks, const std::string& path, int count, double budget = 4) {
    const auto [out, err] =
        run_job(ranks, {AGENTS_ON_RANKS, path, std::to_string(count), std::to_string(budget)});
    std::istringstream in(out);
    in >> seconds >> value >> method >> iterations >> traffic.rounds >> traffic.reductions >> traffic.bytes;
    require(!in.fail(), err);
  }

  double seconds = 0;
  double value = 0;
  std::string method;
  double iterations = 0;
  Traffic traffic;
};

/// At the better of two settings. If it takes more than fifteen times our time, that limit stands for its
/// own.
double slepc_seconds(const std::string& path, int count, const OnRanks& ours) {
  auto best = std::max(15 * ours.seconds, 2.0);
  for (const auto* const setting : {"25", "50"}) {
    std::istringstream in(run_job(2, {AGENTS_RIVAL, path, "SLEPc", std::to_string(count), setting,
                                      std::to_string(std::lround(best + 2.5))})
                              .first);
    Timing theirs;
    if (!(in >> theirs.seconds >> theirs.value)) continue;
    require(theirs.value >= ours.value - 10 * tolerance, "SLEPc found a lower eigenvalue");
    best = std::min(best, theirs.seconds);
  }
  return best;
}

std::vector<NamedGraph> graphs_for_ranks() {
  std::vector<NamedGraph> graphs;
  graphs.push_back({"2-d grid", grid_graph({700, 720})});
  graphs.push_back({"3-d grid", grid_graph({58, 60, 62})});
  graphs.push_back({"image", image_graph(400, 1)});
  graphs.push_back({"road, scattered", road_graph(200'000, 1)});
  graphs.push_back({"3-d neighbours, scattered", neighbour_graph(100'000, 3, 1)});
  graphs.push_back({"power-law", attachment_graph(100'000, 3, 1)});
  return graphs;
}

}  // namespace

void ranks_speed() {
  const Scratch scratch;
  const auto graphs = graphs_for_ranks();
  for (const int count : {1, 10}) {
    heading(
        count == 1 ? "The normalized Laplacian's Fiedler vector on 2 ranks, in ms" : "Its ten smallest pairs",
        "Graph | Vertices | Method, iterations | `mpi` | `threads`, 2 | Ratio | SLEPc with hypre | Gain");
    std::vector<double> ratios;
    std::vector<double> gains;
    for (const auto& [name, graph] : graphs) {
      write_matrix_market(scratch / "graph.mtx", graph);
      write_for_rivals(scratch / "matrix", graph);
      const OnRanks ours(2, scratch / "graph.mtx", count);
      const auto here = time_lowest(graph, count);
      require(std::abs(ours.value - here.value) <= 10 * tolerance, "ranks and threads differ");
      const auto theirs = slepc_seconds(scratch / "matrix", count, ours);
      ratios.push_back(ours.seconds / here.seconds);
      gains.push_back(theirs / ours.seconds);
      const auto* const over = theirs == std::max(15 * ours.seconds, 2.0) ? "over " : "";
      fmt::print("| {} | {} | {}, {} | {} | {} | {:.2f} | {}{} | {}{:.1f}x |\n", name, graph.size(),
                 ours.method, ours.iterations, milliseconds(ours.seconds), milliseconds(here.seconds),
                 ratios.back(), over, milliseconds(theirs), over, gains.back());
    }
    fmt::print("\n");
    target("2 ranks over 2 threads, geometric mean", geometric_mean(ratios), Bound::at_most, 1.3);
    target("2 ranks over 2 threads, at worst", std::ranges::max(ratios), Bound::at_most, 1.3);
    target("geometric mean of the gains", geometric_mean(gains), Bound::at_least, 2);
  }
}

void ranks_growth() {
  const Scratch scratch;
  heading("The Fiedler vector on more ranks: iterations",
          "Graph | 1 rank | 2 | 4 | 8 | 16 | On 16, an iteration's rounds | Global sums | KB sent");
  double growth = 0;
  for (const auto& [name, graph] : graphs_for_ranks()) {
    write_matrix_market(scratch / "graph.mtx", graph);
    std::vector<OnRanks> runs;
    fmt::print("| {} |", name);
    for (const int ranks : {1, 2, 4, 8, 16}) {
      fmt::print(" {} |", runs.emplace_back(ranks, scratch / "graph.mtx", 1, 0).iterations);
      growth = std::max(growth, runs.back().iterations / runs.front().iterations);
    }
    const auto each = [&](std::uint64_t count) {
      return static_cast<double>(count) / runs.back().iterations;
    };
    const auto& traffic = runs.back().traffic;
    fmt::print(" {:.0f} | {:.1f} | {:.0f} |\n", each(traffic.rounds), each(traffic.reductions),
               each(traffic.bytes) / 1e3);
  }
  fmt::print("\n");
  target("the most iterations over one rank's", growth, Bound::at_most, 1.25);

  heading("The program's peak memory for a 1300 x 1308 grid's Fiedler vector, from file to file, in MB",
          "File | 1 rank | The largest of 4 | Share");
  const auto grid = grid_graph({1300, 1308});
  write_matrix_market(scratch / "grid.mtx", grid);
  std::ofstream list(scratch / "grid.txt");
  for (const auto& edge : grid.edges()) list << edge.source << ' ' << edge.target << '\n';
  list.close();
  double share = 0;
  for (const auto* const file : {"grid.mtx", "grid.txt"}) {
    const auto peak = [&](int ranks) {
      const auto [out, err] = run_job(ranks, {"time", "-f", "%M", AGENTS_PROGRAM, "fiedler", scratch / file,
                                              "--engine", "mpi", "--threads", "1", "-o", scratch / "x.csv"});
      require(out.find(" converged") != std::string::npos, err);
      std::istringstream peaks(err);
      return std::ranges::max(std::ranges::istream_view<double>(peaks)) * 1024 / 1e6;
    };
    const auto [alone, largest_of_four] = std::pair(peak(1), peak(4));
    share = std::max(share, largest_of_four / alone);
    fmt::print("| `{}` | {:.0f} | {:.0f} | {:.0f}% |\n", file, alone, largest_of_four,
               100 * largest_of_four / alone);
  }
  fmt::print("\n");
  target("the largest rank's share", share, Bound::at_most, 0.45);
}

}  // namespace agents::bench
