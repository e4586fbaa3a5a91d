#include "agents/detail/loops.hpp"

#include "engines/backend.hpp"
#include "model/data.hpp"
#include "support/permits.hpp"

namespace agents::detail {

std::size_t stretches_for(const Engine& engine, std::size_t work) {
  return std::clamp<std::size_t>(work / Team::worth_sharing, 1, Access::backend(engine)->team().threads());
}

void share_stretches(const Engine& engine, std::size_t stretches,
                     const std::function<void(std::size_t)>& work) {
  const auto& team = Access::backend(engine)->team();
  const Permit permit(team.permits(), {});
  team.run(stretches, Team::worth_sharing, [&](std::size_t begin, std::size_t end) {
    for (auto k = begin; k < end; ++k) work(k);
  });
}

Graph make_graph(const Engine& engine, std::size_t vertices, std::span<const Edge> edges, Direction direction,
                 Names names) {
  check_size(vertices, names);
  const auto& team = Access::backend(engine)->team();
  const Permit permit(team.permits(), {});
  // Each stretch has a count for every row.
  const auto stretches = std::min(stretches_for(engine, edges.size()), 1 + 2 * edges.size() / vertices);
  const auto list = [&](std::size_t k, auto emit) {
    const auto first = edges.size() * k / stretches;
    for (const auto& [source, target, weight] :
         edges.subspan(first, edges.size() * (k + 1) / stretches - first)) {
      emit(source, target, weight);
      if (direction == Direction::undirected && source != target) emit(target, source, weight);
    }
  };
  return Access::graph(graph_data(assemble(vertices, Field::real, Zeros::keep, stretches, team, list),
                                  direction, std::move(names)));
}

}  // namespace agents::detail
