// A TBB flow graph whose middle stage solves. The solves share the host's arena, and add no threads.
#include <oneapi/tbb/flow_graph.h>

#include <agents/agents.hpp>
#include <iostream>

#include "ring.hpp"

int main() {
  tbb::task_arena arena;
  const agents::BlockActors engine(arena);
  using Score = std::pair<double, std::size_t>;
  Score weakest{1e9, 0};

  arena.execute([&] {
    tbb::flow::graph flow;
    tbb::flow::function_node<agents::Index, Score> measure(
        flow, tbb::flow::unlimited, [&](agents::Index size) {
          return Score{agents::fiedler(engine, ring(size)).eigenvalue().real(), size};
        });
    tbb::flow::function_node<Score> compare(flow, tbb::flow::serial,
                                            [&](Score score) { weakest = std::min(weakest, score); });
    make_edge(measure, compare);
    for (agents::Index size = 10; size <= 60; size += 10) measure.try_put(size);
    flow.wait_for_all();
  });
  std::cout << "the most fragile ring has " << weakest.second << " vertices: " << weakest.first << '\n';
}
