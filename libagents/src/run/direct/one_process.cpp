#include "engines/tbb/arena.hpp"
#include "run/execution.hpp"

namespace agents::detail {
namespace {

using Work = FunctionRef<Answer(const Execution&, const Answer&)>;

Answer unless_stopped(const Execution& e, const Answer& so_far, Work work) {
  try {
    if (!e.runner.is_interrupted()) {
      auto answer = work(e, so_far);
      if (!answer.pairs.empty() || !e.runner.is_interrupted()) return answer;
    }
  } catch (const Stopped&) {
    // Before the first run, the question itself is unwound.
    cancellation_point();
  }
  return {Ending::interrupted};
}

/// Rank 0's answer on all ranks, each with its own part of the vectors.
Answer scattered(Answer answer, const RowMap& first, const RowMap& row_map) {
  const auto& ranks = row_map.ranks();
  const auto tell = [&](MessageBuffer numbers) {
    return ranks.broadcast_first(ranks.is_first() ? std::move(numbers) : MessageBuffer());
  };
  const auto heading =
      tell({static_cast<double>(answer.ending), static_cast<double>(answer.doubt),
            static_cast<double>(answer.pairs.size()), answer.has_close_neighbours ? 1.0 : 0.0});
  answer = {.ending = static_cast<Ending>(heading[0]),
            .pairs = std::move(answer.pairs),
            .doubt = static_cast<Doubt>(heading[1]),
            .has_close_neighbours = heading[3] > 0};
  answer.pairs.resize(static_cast<std::size_t>(heading[2]));
  for (auto& pair : answer.pairs) {
    constexpr double none = -1;
    const auto numbers = tell({pair.value.real(), pair.value.imag(), pair.around.gap, pair.around.spread,
                               pair.errors.eigenvalue.value_or(none), pair.errors.vector.value_or(none),
                               pair.magnified_error});
    const auto error = [](double number) { return number == none ? std::nullopt : std::optional(number); };
    pair = {{numbers[0], numbers[1]},
            reshare(pair.vector, first, row_map),
            0,
            {numbers[2], numbers[3]},
            {error(numbers[4]), error(numbers[5])}};
    pair.magnified_error = numbers[6];
  }
  return answer;
}

}  // namespace

Answer in_one_process(const Execution& e, const Answer& so_far, Work work) {
  const auto& problem = e.problem();
  const auto& row_map = problem.row_map();
  if (!row_map.is_part()) return unless_stopped(e, so_far, work);

  const auto first = on_first_rank(row_map);
  const auto whole_of = [](const SparseMatrix& part) {
    return Access::matrix(share(gathered(part)), Names());
  };
  const auto h = whole_of(problem.entries());
  const auto mass = whole_of(problem.mass_entries());
  auto before = so_far;
  for (auto& pair : before.pairs) pair.vector = reshare(pair.vector, row_map, first);
  std::vector<Vector> locked;
  for (const auto& x : e.operands.locked) locked.push_back(reshare(x, row_map, first));
  Answer answer;
  if (row_map.ranks().is_first()) {
    const auto options = side_options(e.options());
    Problem whole(h, Team::alone());
    Placement placement(problem.mass() ? whole.with_mass({mass, Team::alone()}, problem.facts().mass)
                                       : whole);
    Runner runner(Threads(on_this_thread()), options, whole.row_map());
    answer = unless_stopped({runner, placement, e.request, {.locked = locked}}, before, work);
  }
  return scattered(std::move(answer), first, row_map);
}

}  // namespace agents::detail
