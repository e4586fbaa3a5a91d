// Average consensus as a vertex program of your own.
#include <agents/agents.hpp>
#include <iostream>

#include "ring.hpp"

struct Consensus {
  double value = 0;
  double change = 0;

  [[nodiscard]] double send() const { return value; }
  void receive(std::span<const agents::Heard<double>> neighbours) {
    change = 0;
    for (const auto& heard : neighbours) change += 0.3 * heard.weight * (heard.message - value);
    value += change;
  }

  // Optional: a global sum, which here tells when to stop.
  [[nodiscard]] double contribute() const { return change * change; }
  void learn(double /*total*/) {}
};

int main() {
  std::vector<Consensus> vertices(10);
  for (int v = 0; v < 10; ++v) vertices[v].value = v;
  const auto run = agents::run_program(agents::VertexActors(), ring(10), vertices,
                                       {.rounds = 10'000, .sum_every = 10, .stop_below = 1e-20});
  std::cout << to_string(run.status) << " in " << run.traffic.rounds << " rounds: all agree on "
            << vertices[0].value << '\n';
}
