// Several solves at once on one engine. One is cancelled, and then finished from where it stopped.
#include <agents/agents.hpp>
#include <iostream>

#include "ring.hpp"

int main() {
  const agents::Threads engine(2);
  const auto large = ring(20'000).laplacian();
  auto slow = agents::start(engine, large, 0.0,
                            {.algorithm = agents::Algorithm::pgda, .max_iterations = 1'000'000'000});

  std::vector<double> gaps(4);
  {
    std::vector<std::jthread> threads;
    for (agents::Index k = 0; k < 4; ++k) {
      threads.emplace_back(
          [&, k] { gaps[k] = agents::fiedler(engine, ring(10 * (k + 1))).eigenvalue().real(); });
    }
  }
  for (agents::Index k = 0; k < 4; ++k) std::cout << "ring of " << 10 * (k + 1) << ": " << gaps[k] << '\n';

  slow.cancel();
  const auto stopped = slow.get();
  std::cout << "slow solve: " << to_string(stopped.status) << '\n';
  const auto resumed = agents::eigenvector(engine, large, 0.0, {.initial = stopped.vector()});
  std::cout << "resumed: " << to_string(resumed.status) << '\n';
}
