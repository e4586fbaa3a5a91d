// Two workers, here in this process. Elsewhere they would be `eigenagents worker` on other hosts.
#include <agents/agents.hpp>
#include <iostream>

#include "ring.hpp"

int main() {
  const agents::Worker first;
  const agents::Worker second;
  const agents::Cluster engine({first.endpoint(), second.endpoint()});
  const auto result = agents::fiedler(engine, ring(400));
  std::cout << to_string(result.status) << " on " << result.traffic.actors
            << " workers: " << result.eigenvalue().real() << '\n';
}
