// A CAF application. One of its own actors asks a solver actor, and stays free while it waits.
#include <agents/caf.hpp>
#include <caf/all.hpp>
#include <iostream>

void analyst(caf::event_based_actor* self, const caf::actor& solver) {
  const agents::Graph star(10, {{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}, {0, 7}, {0, 8}, {0, 9}});
  const agents::SolveRequest question(star.adjacency(), agents::largest);
#if CAF_MAJOR_VERSION >= 1
  auto answer = self->mail(question).request(solver, caf::infinite);
#else
  auto answer = self->request(solver, caf::infinite, question);
#endif
  // NOLINTNEXTLINE(performance-move-const-arg): CAF 1.x needs the move
  std::move(answer).then(
      [](const agents::Result& result) {
        std::cout << to_string(result.status) << ": the star's largest eigenvalue is "
                  << result.eigenvalue().real() << '\n';
      },
      [](const caf::error& error) { std::cerr << to_string(error) << '\n'; });
}

int main() {
#if CAF_MAJOR_VERSION >= 1
  caf::core::init_global_meta_objects();
  caf::init_global_meta_objects<caf::id_block::eigenagents>();
#endif
  caf::actor_system_config config;
  caf::actor_system system(config);
  system.spawn(analyst, agents::spawn_solver(system));
}
