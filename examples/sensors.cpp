// Five sensors in a row, each sampled at four times of a cycle. A filter in two shifts, one over space and
// one over time, smooths their signal. Its principal eigenvector is found by messages that travel one hop
// only.
#include <agents/agents.hpp>
#include <iostream>

int main() {
  constexpr agents::Index sensors = 5;
  constexpr agents::Index times = 4;
  std::vector<agents::Edge> space;
  std::vector<agents::Edge> time;
  for (agents::Index v = 0; v < sensors * times; ++v) {
    if (v % sensors > 0) space.push_back({v - 1, v});
    time.push_back({v, (v + sensors) % (sensors * times)});
  }
  const auto laplacian = [](const auto& edges) { return agents::Graph(sensors * times, edges).laplacian(); };

  // (I - S/4)(I - T/4). Shifts along the two factors of a product graph commute.
  const agents::Filter smoother({laplacian(space), laplacian(time)},
                                {{{0, 0}, 1.0}, {{1, 0}, -0.25}, {{0, 1}, -0.25}, {{1, 1}, 0.0625}});
  const auto result =
      agents::eigenvector(agents::VertexActors(), smoother, 1.0, {.algorithm = agents::Algorithm::spgda_1h});

  std::cout << to_string(result.status) << " in " << result.traffic.rounds
            << " rounds; longest link: " << result.traffic.max_hops << " hop\n";
  for (agents::Index v = 0; v < sensors * times; ++v) {
    std::cout << "sensor " << v % sensors << " at time " << v / sensors << ": " << result.vector().real()[v]
              << ", after sending " << result.traffic.sent[v] << " messages\n";
  }
}
