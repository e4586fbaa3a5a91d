// Many right sides, block by block.
#include "plan/tuning.hpp"
#include "run/execution.hpp"

namespace agents::detail {
namespace {

/// Of two blocks' endings, the one that tells more about the whole.
Ending worse_of(Ending a, Ending b) {
  using enum Result::Attempt::Outcome;
  constexpr std::array order{reached,  completed,  stalled, declined,    exhausted,
                             vanished, indefinite, grew,    interrupted, lost};
  return std::ranges::find(order, a) < std::ranges::find(order, b) ? b : a;
}

}  // namespace

// An observer sees one vector.
bool solves_in_blocks(const Runner& runner) {
  return solves_blocks(runner.options()) && !runner.given().observer;
}

std::size_t block_width(const Problem& problem) {
  return problem.size() < tuning::rows_for_half_blocks ? tuning::side_block : tuning::side_block / 2;
}

Answer execute_in_blocks(Runner& runner, Placement& placement, Request& request, const Operands& operands) {
  const auto count = operands.right_sides.size();
  const auto width = solves_in_blocks(runner) ? block_width(placement.problem()) : 1;
  const Recycling recycling;
  Answer whole;
  for (std::size_t first = 0; first < count; first += width) {
    const auto columns = std::min(width, count - first);
    const auto measure = [&](std::size_t side, Pair& pair) { return operands.measure(first + side, pair); };
    auto block = operands;
    block.right_sides = operands.right_sides.subspan(first, columns);
    if (!operands.start.empty()) block.start = operands.start.subspan(first, columns);
    block.measure = measure;
    runner.renew_limit();
    auto part = execute(runner, placement, request, block);
    if (has_settled(part.ending)) request.first_rung = part.rung;
    whole.ending = worse_of(whole.ending, part.ending);
    whole.is_precision_limited = whole.is_precision_limited || part.is_precision_limited;
    std::ranges::move(part.pairs, std::back_inserter(whole.pairs));
  }
  return whole;
}

}  // namespace agents::detail
