// Vertex actors beside a bare CAF program that only passes messages.
#include <caf/all.hpp>

#include "measure.hpp"

namespace agents::bench {
namespace {

struct Relay {
  std::vector<caf::actor> neighbours;
  std::array<std::size_t, 2> heard{};
  int round = 0;
};

/// Sends each neighbour a number in every round, and moves on when it has heard from all of them.
caf::behavior relay(caf::stateful_actor<Relay>* self, int rounds) {
  const auto speak = [self] {
    for (const auto& neighbour : self->state.neighbours) self->send(neighbour, self->state.round, 1.0);
  };
  const auto advance = [self, rounds, speak] {
    for (auto& state = self->state;
         !state.neighbours.empty() && state.heard[state.round % 2] == state.neighbours.size();) {
      state.heard[state.round++ % 2] = 0;
      if (state.round == rounds) return self->quit();
      speak();
    }
  };
  return {[self, speak, advance](std::vector<caf::actor>& neighbours) {
            self->state.neighbours = std::move(neighbours);
            speak();
            advance();
          },
          [self, advance](int round, double /*value*/) {
            ++self->state.heard[round % 2];
            advance();
          }};
}

/// Messages a second, with spawning left out.
double bare_rate(const Graph& graph, int rounds, caf::atom_value policy) {
  caf::actor_system_config config;
  config.set("scheduler.policy", policy);
  config.set("scheduler.max-threads", 2);
  caf::actor_system system(config);
  std::vector<caf::actor> all(graph.size());
  for (auto& actor : all) actor = system.spawn<caf::lazy_init>(relay, rounds);
  std::vector<std::vector<caf::actor>> neighbours(graph.size());
  for (const auto& edge : graph.edges()) {
    neighbours[edge.source].push_back(all[edge.target]);
    neighbours[edge.target].push_back(all[edge.source]);
  }
  const auto seconds = time_of([&] {
    for (std::size_t i = 0; i < all.size(); ++i) caf::anon_send(all[i], std::move(neighbours[i]));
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
    const auto sharing = bare_rate(graph, rounds, caf::atom("sharing"));
    const auto stealing = bare_rate(graph, side > 100 ? rounds / 10 : rounds, caf::atom("stealing"));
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
