// The library as a guest: many callers, cancellation and idling.
#include <atomic>
#include <ctime>

#include "measure.hpp"

namespace agents::bench {
namespace {

void many_callers(const Engine& engine, const Matrix& h) {
  const auto solitary = eigenvector(engine, h, 0.0).vector();
  std::atomic<int> wrong = 0;
  const auto wave = [&](int solves) {
    std::vector<std::jthread> callers(8);
    for (auto& caller : callers) {
      caller = std::jthread([&] {
        for (int k = 0; k < solves; ++k) wrong += eigenvector(engine, h, 0.0).vector() == solitary ? 0 : 1;
      });
    }
  };
  const auto usage = [] {
    malloc_trim(0);
    return std::pair{static_cast<double>(mallinfo2().uordblks) / 1024,
                     static_cast<long>(status_field("Threads"))};
  };
  wave(10);
  const auto before = usage();
  const auto seconds = time_of([&] { wave(200); });
  const auto after = usage();
  fmt::print("| {} | {} | {:.1f} | {} | {:.0f} | {} |\n", to_string(engine.kind()), h.size(), seconds,
             wrong.load(), after.first - before.first, after.second - before.second);
  require(wrong == 0, "a shared engine changed the bits");
}

/// How long after each of several deadlines a question returns.
void overruns(std::string_view name, const std::function<Result(const Options&)>& ask) {
  using Clock = std::chrono::steady_clock;
  fmt::print("| {} |", name);
  for (const int ms : {0, 100, 400, 1600, 6400}) {
    const auto deadline = Clock::now() + std::chrono::milliseconds(ms);
    const bool answered = static_cast<bool>(ask({.deadline = deadline}));
    const auto late = std::chrono::duration<double, std::milli>(Clock::now() - deadline).count();
    fmt::print(" {} |", answered ? "done" : fmt::format("{:.0f}", late));
  }
  fmt::print("\n");
}

}  // namespace

void embedding() {
  const Threads threads(2);
  const BlockActors blocks(2);
  const VertexActors vertices(2);
  heading("8 threads with 200 solves each, on one engine",
          "Engine | Vertices | Seconds | Wrong | Heap growth, KiB | Thread growth");
  many_callers(threads, attachment_graph(8000, 3, 1).laplacian());
  many_callers(blocks, attachment_graph(8000, 3, 1).laplacian());
  many_callers(vertices, attachment_graph(100, 3, 1).laplacian());
  const Worker worker;
  const Cluster cluster({worker.endpoint()});
  const auto grid = grid_graph({1000, 1000});
  const auto web = attachment_graph(1'000'000, 4, 1, Direction::directed);
  const auto h = grid.laplacian();
  heading("A million vertices: ms from a deadline to the result",
          "Question | At once | After 0.1 s | 0.4 s | 1.6 s | 6.4 s");
  overruns("a grid's Fiedler vector",
           [&](const Options& options) { return fiedler(threads, grid, MatrixKind::laplacian, options); });
  overruns("its ten smallest pairs",
           [&](const Options& options) { return embed(threads, grid, 10, MatrixKind::laplacian, options); });
  overruns("a power-law digraph's hubs", [&](const Options& options) { return hits(threads, web, options); });
  overruns("the grid's null vector, on `cluster`",
           [&](const Options& options) { return eigenvector(cluster, h, 0.0, options); });
  const auto busy = std::clock();
  std::this_thread::sleep_for(std::chrono::seconds(2));
  const auto idle = static_cast<double>(std::clock() - busy) / CLOCKS_PER_SEC / 2;
  overruns("the same on `actors`",
           [&](const Options& options) { return eigenvector(vertices, h, 0.0, options); });
  overruns("an interior pair, by factors",
           [&](const Options& options) { return eigenvector(threads, h, nearest(3.3), options); });
  fmt::print("\n");
  target("Percent of a core used by four idle engines and a worker", 100 * idle, Bound::at_most, 1);
}

}  // namespace agents::bench
