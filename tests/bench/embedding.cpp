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

/// The longest of several waits from `cancel` to the result, in seconds.
double cancellation(const Engine& engine, const Matrix& h) {
  double worst = 0;
  for (int trial = 1; trial <= 3; ++trial) {
    auto pending = start(engine, h, 0.0, {.algorithm = Algorithm::spgda});
    std::this_thread::sleep_for(std::chrono::milliseconds(450 * trial));
    worst = std::max(worst, time_of([&] {
                       pending.cancel();
                       require(pending.get().status == Status::cancelled, "the run was not cancelled");
                     }));
  }
  return worst;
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
  fmt::print("\n");
  target("ms to cancel a million vertices on `threads`",
         1e3 * cancellation(threads, grid_graph({1000, 1000}).laplacian()), Bound::at_most, 100);
  target("ms to cancel 100,000 actors", 1e3 * cancellation(vertices, grid_graph({317, 317}).laplacian()),
         Bound::at_most, 1000);
  const auto busy = std::clock();
  std::this_thread::sleep_for(std::chrono::seconds(2));
  target("Percent of a core used by three idle engines",
         100.0 * static_cast<double>(std::clock() - busy) / CLOCKS_PER_SEC / 2, Bound::at_most, 1);
}

}  // namespace agents::bench
