// Live agents on simulated radio links.
#include "live/truth.hpp"
#include "measure.hpp"

namespace agents::bench {
namespace {

constexpr double radio_degree = 9;

/// The share of the agents' estimates that are within 5% of the connectivity, while each weight drifts up or
/// down by 1% a second.
double share_on_track(Air& air, double seconds) {
  constexpr double tick = 0.1;
  std::size_t near = 0, all = 0;
  for (int k = 1; k * tick <= seconds; ++k) {
    for (const auto& [u, others] : air.living()) {
      for (const auto& [v, weight] : others) {
        if (v < u) air.set_edge(u, v, weight * std::exp((u % 2 == 0 ? 0.01 : -0.01) * tick));
      }
    }
    air.run_for(tick);
    if (k % 5 != 0) continue;
    for (const auto& part : components_of(air.living())) {
      const auto truth = connectivity_of(part);
      for (const auto name : part.names)
        near += std::abs(air.estimate(name)->eigenvalue - truth) <= 0.05 * truth ? 1 : 0;
      all += part.names.size();
    }
  }
  return static_cast<double>(near) / static_cast<double>(all);
}

void measure_radios(Index size, std::uint64_t graphs, std::uint64_t histories) {
  heading(fmt::format("{} live agents of mean degree 9, on links of 1 to 2 ms that lose 20%", size));
  std::vector<double> cold, after_death, on_track, bytes, quiet;
  for (std::uint64_t seed = 0; seed < graphs; ++seed) {
    const auto graph = scattered_radios(size, radio_degree, seed);
    Air air(graph, LiveQuestion::fiedler, {}, seed);
    cold.push_back(air.settle(600));
    require(error_of(air) <= 1e-6, "the settled estimate");
    air.kill(air.dice.below(size));
    const auto patience = std::chrono::duration<double>(air.options.patience).count();
    air.run_for(patience);
    after_death.push_back(patience + air.settle(600));
    require(error_of(air) <= 1e-6, "the estimate after a death");
    air.run_for(0.5);
    const auto before = air.datagrams;
    air.run_for(2);
    quiet.push_back(static_cast<double>(air.datagrams - before) / 2 / size);
    if (seed < graphs / 4) on_track.push_back(share_on_track(air, 10));
    Air clear(graph, LiveQuestion::fiedler, {}, seed);
    clear.loss = 0;
    clear.settle(600);
    bytes.push_back(static_cast<double>(clear.bytes) / static_cast<double>(clear.rounds()));
  }
  fmt::print("- Seconds to settle, as the median of {} graphs: {:.2f} from cold, and {:.2f} after a death\n",
             graphs, median(cold), median(after_death));
  fmt::print("- Datagrams that a settled agent sends each second: {:.1f}\n", median(quiet));
  target("The most seconds from cold", std::ranges::max(cold), Bound::at_most, 5);
  target("The most seconds after a death", std::ranges::max(after_death), Bound::at_most, 5);
  target("The least share of estimates within 5% under drift", std::ranges::min(on_track), Bound::at_least,
         0.95);
  target("The most bytes an agent and round, without loss", std::ranges::max(bytes), Bound::at_most, 100);
  double failed = 0;
  for (std::uint64_t seed = 0; seed < histories; ++seed) {
    Air air(scattered_radios(size, radio_degree, seed), LiveQuestion::fiedler, {}, seed);
    play_history(air, 8);
    air.run_for(2);
    const auto seconds = air.settle(600);
    if (seconds < never && error_of(air) <= 1e-6) continue;
    fmt::print("- History {} ended after {} s with the error {}\n", seed, seconds, error_of(air));
    ++failed;
  }
  target(fmt::format("Of {} histories, those that do not settle on the answer", histories), failed,
         Bound::at_most, 0);
}

/// The most heap that an agent with ten neighbours holds between two calls, while it solves.
double heap_of_one() {
  Topology wheel;
  for (Index v = 1; v <= 10; ++v) wheel[0][v] = wheel[v][0] = wheel[v][v % 10 + 1] = wheel[v % 10 + 1][v] = v;
  double most = 0;
  for (int ticks = 1; ticks < 100; ++ticks) {
    Air air(wheel, LiveQuestion::fiedler);
    air.run_for(0.005 * ticks);
    std::optional agent(std::move(air.agent(0)));
    // Small blocks that are freed would otherwise count as in use.
    std::vector<std::vector<char>> fillers;
    for (std::size_t size = 8; size < 1100; size += 8)
      fillers.resize(fillers.size() + 8, std::vector<char>(size));
    for (auto& filler : fillers) filler = std::vector<char>();
    const auto before = mallinfo2().uordblks;
    agent.reset();
    most = std::max(most, static_cast<double>(before - mallinfo2().uordblks));
  }
  return most;
}

}  // namespace

void live_agents() {
  measure_radios(50, 40, 1000);
  target("KB of heap for one agent of degree 10", heap_of_one() / 1000, Bound::at_most, 32);
}

void many_live_agents() { measure_radios(500, 4, 5); }

}  // namespace agents::bench
