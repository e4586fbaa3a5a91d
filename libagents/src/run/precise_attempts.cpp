// The attempts that run in the calling process, in higher precision or with no subtraction.
#include "algebra/direct/state_elimination.hpp"
#include "plan/tuning.hpp"
#include "run/execution.hpp"

namespace agents::detail {
namespace {

/// Runs `work` on the claim, and tells whether it has succeeded. An interrupt ends the answer instead.
bool unless_stopped(const Execution& e, Answer& answer, FunctionRef<bool(const Claim&)> work) {
  auto claim = claim_of(e);
  claim.before.assign(e.operands.locked.begin(), e.operands.locked.end());
  claim.doubt = answer.doubt;
  try {
    const auto scope = e.runner.cancellation_scope();
    const bool has_succeeded = work(claim);
    if (!e.runner.is_interrupted()) return has_succeeded;
    throw Stopped();
  } catch (const Stopped&) {
    answer.ending = Ending::interrupted;
    return false;
  }
}

/// The reference's own pairs, in the form that the claim calls for.
Answer in_claimed_form(const Problem& problem, const Claim& claim, std::vector<Pair> pairs) {
  constexpr double independent = 1e-4;  // what is left of a unit vector that adds a direction
  const auto& row_map = problem.row_map();
  Answer answer;
  std::vector<Vector> basis;
  for (auto& pair : pairs) {
    auto x = row_map.canonical(std::move(pair.vector));
    if (claim.kind == Claim::Kind::perron) x = unit_magnitudes(row_map, x);
    if (claim.kind == Claim::Kind::eigenspace) {
      row_map.orthogonalise(x, basis);
      if (row_map.global_norm(x) < independent) continue;
      basis.push_back(row_map.canonical(x));
    }
    answer.add(problem, x, claim.kind == Claim::Kind::eigenspace ? claim.order.target : pair.value);
  }
  if (claim.kind == Claim::Kind::first) answer.sort(claim.order);
  return answer;
}

}  // namespace

Claim claim_of(const Execution& e) {
  Claim claim;
  if (const auto* const first = e.request.as<FirstPairs>()) {
    claim = {Claim::Kind::first, first->order, first->count};
  } else if (const auto* const near = e.request.as<NearPair>()) {
    claim.order = {Order::By::nearness, e.problem().facts().hermitian ? near->guess.real() : near->guess};
  } else if (const auto* const space = e.request.as<Eigenspace>()) {
    claim = {Claim::Kind::eigenspace, {Order::By::nearness, space->value}, space->count};
  } else if (e.request.as<PerronPair>()) {
    claim.kind = Claim::Kind::perron;
  }
  claim.slack = std::max(tuning::given_slack, tolerance_margin * e.options().tolerance) *
                std::max(e.problem().facts().usual_scale, std::abs(claim.order.target));
  return claim;
}

bool examine(const Execution& e, Examination how, std::unique_ptr<Reference>& reference, Answer& answer) {
  return unless_stopped(e, answer, [&](const Claim& claim) {
    reference = make_reference(e.problem(), answer.pairs, how.work, {e.options().stop, e.options().deadline});
    if (reference) answer.verdict = reference->examine(answer.pairs, claim, how.enough);
    return reference != nullptr;
  });
}

bool solve_precisely(const Execution& e, PreciseSolve how, Reference& reference, Answer& answer) {
  Answer precise;
  const bool is_solved = unless_stopped(e, answer, [&](const Claim& claim) {
    precise = in_claimed_form(e.problem(), claim, reference.solve(answer.pairs, claim));
    if (!precise.pairs.empty()) precise.verdict = reference.examine(precise.pairs, claim, how.enough);
    return !precise.pairs.empty();
  });
  if (!is_solved) return false;
  if (precise.verdict == Verdict::no_eigenvalue) {
    e.runner.list(Method::inverse_iteration, Ending::vanished);
    answer = {.ending = Ending::vanished, .verdict = precise.verdict};
    return true;
  }
  // A refuted answer of its own is worth no more than an iteration's that has failed.
  const bool has_failed = !has_settled(answer.ending) || !answer.is_within(e.options()) ||
                          (e.request.as<FirstPairs>() && answer.pairs.size() < claim_of(e).count);
  const bool is_better =
      precise.is_within(e.options()) && !(has_failed && precise.verdict == Verdict::refuted);
  e.runner.list(Method::inverse_iteration, is_better ? Ending::reached : Ending::declined);
  if (!is_better) return false;
  e.runner.note(NoteCode::run,
                "The iteration left the answer in doubt, so it was settled by factors in higher precision, "
                "in the calling process.");
  precise.leading_classes = answer.leading_classes;
  answer = std::move(precise);
  return true;
}

bool eliminate(const Execution& e, Elimination how, Answer& answer) {
  const bool is_check = !answer.pairs.empty() && answer.verdict == Verdict::sound;
  auto exact = eliminate_states(e.problem().entries(), how.work, {e.options().stop, e.options().deadline});
  const auto rounding = least_residual * e.problem().facts().size;
  const auto error = exact && is_check ? distance(answer.pairs.front().vector, *exact) : 1;
  if (exact && is_check && error <= usual_condition * e.options().tolerance) {
    // The distance is itself rounded.
    answer.pairs.front().errors.vector = (1 + tuning::value_tightening) * error + rounding;
    return true;
  }
  if (exact || !is_check) e.runner.list(Method::elimination, exact ? Ending::reached : Ending::declined);
  if (!exact) return false;
  answer = {Ending::reached, {{1.0, *std::move(exact), 0, 0, {0, rounding}}}};
  return true;
}

}  // namespace agents::detail
