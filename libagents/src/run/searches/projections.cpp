// A basis of a known eigenvalue's eigenspace, from the projections of seeded starts.
#include "model/scaling.hpp"
#include "plan/tuning.hpp"
#include "run/execution.hpp"

namespace agents::detail {
namespace {

/// Such a matrix nearly annihilates vectors at values far from any eigenvalue. A small one is examined
/// anyway.
bool is_far_from_balanced(const Problem& problem) {
  const auto& facts = problem.facts();
  return !facts.hermitian && facts.has_entries() && facts.size > tuning::small &&
         facts.entries <= tuning::most_surveyed_entries &&
         balancing_of(problem.entries()).spread() > tuning::doubtful_spread;
}

/// Adds one more vector to the answer. Gives `vanished` if there is none.
///
/// A projection is oblique, so its result may lie mostly in the span found so far. What is left of it is
/// projected again: an eigenvector survives that whole, and noise does not survive at all.
Ending extend(const Execution& e, Request& request, std::span<const Vector> basis, Answer& answer) {
  constexpr int most_passes = 8;  // each gains as many digits as the tolerance has
  constexpr double survives = 1e-3;
  const auto& row_map = e.problem().row_map();
  auto x = start_of(e.runner, row_map, basis.size());
  e.runner.renew_limit();
  row_map.orthogonalise(x, basis);
  for (int pass = 0; pass < most_passes; ++pass) {
    x = scaled(x, 1 / row_map.global_norm(x));
    const auto projected = execute(e.runner, e.placement, request, {block_of(x), basis});
    request.first_rung = projected.rung;
    if (!has_settled(projected.ending)) return projected.ending;
    if (projected.pairs.empty()) break;
    // Beside a Jordan block a method may reach its goal by growing, which hides what it left behind.
    x = scaled(projected.pairs.front().vector, std::min(1.0, projected.pairs.front().length));
    row_map.orthogonalise(x, basis);
    if (row_map.global_norm(x) <= (pass == 0 ? rounding_residual : survives)) break;
    answer.add(e.problem(), x, projected.pairs.front().value, answer.pairs.front().gap);
    if (answer.pairs.back().residual <= accepted_residual(e.options())) return Ending::reached;
    answer.pairs.pop_back();
  }
  return Ending::vanished;
}

}  // namespace

Answer search_projections(const Execution& e) {
  const auto [lambda, count] = *e.request.as<Eigenspace>();
  Request request{Projection{lambda, count > 1}, Scrutiny::residual,
                  count > 1 ? tuning::basis_tightening : 1};
  auto answer = execute(e.runner, e.placement, request, {e.operands.start});
  if (answer.ending == Ending::stalled && answer.is_within(e.options())) answer.ending = Ending::reached;
  if (is_far_from_balanced(e.problem())) answer.doubt = Doubt::given;
  if (answer.ending != Ending::reached || answer.pairs.empty()) return answer;

  request.first_rung = answer.rung;
  std::vector<Vector> basis;
  while (answer.ending == Ending::reached && answer.pairs.size() < count) {
    basis.push_back(answer.pairs.back().vector);
    answer.ending = extend(e, request, basis, answer);
  }
  if (answer.ending == Ending::vanished) answer.ending = Ending::reached;
  if (answer.ending != Ending::reached)
    e.runner.note(NoteCode::no_answer, "The search ended after ", answer.pairs.size(),
                  " of the vectors; there may be more.");
  return answer;
}

}  // namespace agents::detail
