// Finds the facts that cost a pass over the matrix, for the requests whose ladders read them.
#include "agents/detail/memory.hpp"
#include "model/chain.hpp"
#include "plan/ladders.hpp"

namespace agents::detail {

bool allows_blocks(Capabilities engine, std::size_t size, std::size_t locked) {
  return !engine.vertex_sites && static_cast<double>(size) > static_cast<double>(locked) + tuning::small;
}

Situation survey(Situation s, const Problem& problem, const Request& request, std::size_t locked) {
  const auto& row_map = problem.row_map();
  if (problem.mass()) s.mass = problem.mass()->facts();
  if (request.as<Stationary>()) s.rare_jumps = has_rare_jumps(problem.entries());
  const auto* const known = request.as<Projection>();
  const auto* const system = request.as<LinearSystem>();
  if ((known || (system && !system->is_m_matrix())) && !row_map.is_part() &&
      could_use_weights(s, known ? known->value : 0))
    s.symmetrisable = Access::data(*problem.as<Matrix>()).symmetrising_weights().has_value();
  const auto* const first = request.as<FirstPairs>();
  s.is_at_hand = s.facts.has_entries() && (!problem.mass() || s.mass.has_entries()) &&
                 (!row_map.is_part() || (is_tiny(problem.entries()) && is_tiny(problem.mass_entries())));
  if (first && first->stage == FirstPairs::Stage::given && s.is_at_hand && !s.facts.hermitian &&
      !problem.mass())
    s.is_reducible = problem.strong_components().count > 1;
  if (first && first->order.by == Order::By::nearness && s.facts.hermitian && !s.facts.is_dense)
    s.level = row_map.global_sum(problem.times(row_map.constant(1)).real()) / s.facts.size;

  const bool picks_method = request.as<Projection>() || request.as<EndBlock>() || request.as<NearPair>() ||
                            request.as<PerronEstimate>() ||
                            (system && (!system->is_m_matrix() || system->sides >= tuning::many_sides)) ||
                            (first && !(s.facts.mass == Mass::diagonal && s.facts.has_entries()));
  if (!picks_method || s.engine.vertex_sites || s.options.algorithm != Algorithm::automatic) return s;
  const auto& ranks = row_map.ranks();
  s.blocks = allows_blocks(s.engine, problem.size(), locked);
  s.bytes = ranks.allreduce_min(static_cast<double>(memory_for_one_of(ranks.on_host()))) * ranks.size() *
            tuning::memory_share;
  if (s.blocks) s.depth = problem.search().depth;
  return s;
}

}  // namespace agents::detail
