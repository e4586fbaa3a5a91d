// A CAF application. One of its own actors asks a solver actor, and stays free while it waits.
#include <agents/caf.hpp>
#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/event_based_actor.hpp>
#include <iostream>

void analyst(caf::event_based_actor* self, const caf::actor& solver) {
  const agents::Graph star(10, {{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}, {0, 7}, {0, 8}, {0, 9}});
  self->request(solver, caf::infinite, agents::SolveRequest(star.adjacency(), agents::largest))
      .then(
          [](const agents::Result& result) {
            std::cout << to_string(result.status) << ": the star's largest eigenvalue is "
                      << result.eigenvalue().real() << '\n';
          },
          [self](const caf::error& error) { std::cerr << self->system().render(error) << '\n'; });
}

int main() {
  caf::actor_system_config config;
  caf::actor_system system(config);
  system.spawn(analyst, agents::spawn_solver(system));
}
