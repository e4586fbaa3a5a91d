// Worker processes on loopback, each with one thread.
#include <deque>

#include "measure.hpp"

namespace agents::bench {
namespace {

/// On a graph this small, a round is all latency.
double round_latency(Acceleration acceleration) {
  const WorkerPool pool(2);
  const auto h = path_graph(2000).laplacian();
  const auto result =
      eigenvector(Cluster(pool.endpoints), h, 0.0,
                  {.algorithm = Algorithm::spgda, .acceleration = acceleration, .iterations = 1500});
  return result.seconds / 1500;
}

}  // namespace

void cluster() {
  const auto h = grid_graph({1000, 1000}).laplacian();
  const Options options{.algorithm = Algorithm::spgda, .acceleration = Acceleration::krylov};
  const auto here = eigenvector(Threads(2), h, 0.0, options);
  heading("A 1000 x 1000 grid's null vector across processes, by `spgda` with `krylov`",
          "Engine | Iterations | Seconds | Largest worker's peak MB | Bytes a round");
  fmt::print("| `threads`, 2 | {} | {:.1f} | | |\n", here.iterations, here.seconds);
  double ratio = 0;
  for (const std::size_t count : {1, 2, 4}) {
    const WorkerPool pool(count);
    const auto result = eigenvector(Cluster(pool.endpoints), h, 0.0, options);
    require(result.status == Status::converged, "the cluster did not converge");
    std::size_t peak = 0;
    for (const auto& worker : pool.workers) peak = std::max(peak, status_field("VmHWM", worker.id()));
    if (count == 2) ratio = result.seconds / here.seconds;
    fmt::print("| `cluster`, {} | {} | {:.1f} | {:.0f} | {} |\n", count, result.iterations, result.seconds,
               static_cast<double>(peak) * 1024 / 1e6, result.traffic.bytes / result.traffic.rounds);
  }
  fmt::print("\n");
  target("2 workers over 2 threads", ratio, Bound::at_most, 2);
  const WorkerPool pool(2);
  fmt::print("- Seconds by `auto`: {:.1f} on 2 threads, {:.1f} on 2 workers\n",
             eigenvector(Threads(2), h, 0.0).seconds, eigenvector(Cluster(pool.endpoints), h, 0.0).seconds);
  fmt::print(
      "- Microseconds an iteration with almost no arithmetic: {:.0f} with `local`, {:.0f} with `krylov`\n",
      1e6 * round_latency(Acceleration::local), 1e6 * round_latency(Acceleration::krylov));
}

}  // namespace agents::bench
