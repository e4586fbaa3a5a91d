// Vertex actors beside a bare CAF program that only passes messages.
#include "measure.hpp"
#include "support/caf_host.hpp"

namespace agents::bench {
namespace {

/// Sends each neighbour a number in every round, and moves on when it has heard from all of them.
class Relay final : public caf::event_based_actor {
 public:
  Relay(caf::actor_config& config, int rounds) : event_based_actor(config), rounds_(rounds) {}

  caf::behavior make_behavior() override {
    return {[this](int round, double /*value*/) {
              ++heard_[round % 2];
              advance();
            },
            [this](std::vector<caf::actor>& neighbours) {
              neighbours_ = std::move(neighbours);
              speak();
              advance();
            }};
  }
  void on_exit() override { neighbours_.clear(); }

 private:
  void speak() {
    for (const auto& neighbour : neighbours_) tell(this, neighbour, round_, 1.0);
  }
  void advance() {
    while (!neighbours_.empty() && heard_[round_ % 2] == neighbours_.size()) {
      heard_[round_++ % 2] = 0;
      if (round_ == rounds_) return quit();
      speak();
    }
  }

  int rounds_;
  int round_ = 0;
  std::vector<caf::actor> neighbours_;
  std::array<std::size_t, 2> heard_{};
};

/// Messages a second, with spawning left out.
double bare_rate(const Graph& graph, int rounds, Policy policy) {
  HostConfig config(2, policy);
  caf::actor_system system(config);
  std::vector<caf::actor> all(graph.size());
  for (auto& actor : all) actor = system.spawn<Relay, caf::lazy_init>(rounds);
  std::vector<std::vector<caf::actor>> neighbours(graph.size());
  for (const auto& edge : graph.edges()) {
    neighbours[edge.source].push_back(all[edge.target]);
    neighbours[edge.target].push_back(all[edge.source]);
  }
  const auto seconds = time_of([&] {
    {
      const caf::scoped_actor self(system);
      for (std::size_t i = 0; i < all.size(); ++i) tell(self.ptr(), all[i], std::move(neighbours[i]));
    }
    system.await_all_actors_done();
  });
  return 2.0 * static_cast<double>(graph.edge_count()) * rounds / seconds;
}

Result run_spgda(const Matrix& h, std::uint64_t iterations) {
  auto result =
      eigenvector(VertexActors(2), h, 0.0, {.algorithm = Algorithm::spgda, .iterations = iterations});
  require(result.status == Status::completed, "the actors did not complete");
  return result;
}

}  // namespace

void actors() {
  heading("Millions of messages a second, on a square grid and 2 threads",
          "Actors | SPGDA, with all its set-up | Bare CAF, stealing | Bare CAF, sharing | Ratio");
  std::vector<double> ratios;
  for (const auto& [side, rounds] : {std::pair<Index, int>{100, 200}, {317, 50}}) {
    const auto graph = grid_graph({side, side});
    std::vector<double> rates;
    for (int repeat = 0; repeat < 3; ++repeat) {
      const auto result = run_spgda(graph.laplacian(), rounds);
      rates.push_back(static_cast<double>(result.traffic.messages + result.traffic.setup_messages) /
                      result.seconds);
    }
    const auto sharing = bare_rate(graph, rounds, Policy::sharing);
    const auto stealing = bare_rate(graph, side > 100 ? rounds / 10 : rounds, Policy::stealing);
    ratios.push_back(median(rates) / std::max(stealing, sharing));
    fmt::print("| {} | {:.1f} | {:.1f} | {:.1f} | {:.2f} |\n", graph.size(), median(rates) / 1e6,
               stealing / 1e6, sharing / 1e6, ratios.back());
  }
  fmt::print("\n");
  target("Ratio to the better stock scheduler, least", std::ranges::min(ratios), Bound::at_least, 1);

  heading("A vertex's work as the graph grows: SPGDA on a cube",
          "Actors | Messages a vertex and iteration | ns a vertex and iteration | Peak bytes an actor");
  double bytes = 0;
  for (const auto& [side, iterations] :
       {std::pair<Index, std::uint64_t>{10, 1000}, {22, 200}, {46, 30}, {100, 10}}) {
    const auto h = grid_graph({side, side, side}).laplacian();
    const PeakMemory memory;
    const auto result = run_spgda(h, iterations);
    bytes = memory.bytes() / static_cast<double>(h.size());
    const auto set_up = run_spgda(h, 0).seconds;
    const auto steps = static_cast<double>(h.size() * iterations);
    fmt::print("| {} | {:.2f} | {:.0f} | {:.0f} |\n", h.size(),
               static_cast<double>(result.traffic.messages) / steps, 1e9 * (result.seconds - set_up) / steps,
               bytes);
  }
  fmt::print("\n");
  target("Bytes for each of a million actors", bytes, Bound::at_most, 4096);
}

}  // namespace agents::bench
