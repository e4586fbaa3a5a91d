// The one rule that leads from an attempt to the next: refine the answer if it is nearly there, else take the
// next rung of the ladder that applies.
#include "plan/planner.hpp"

#include "plan/tuning.hpp"
#include "verify/answer.hpp"

namespace agents::detail {
namespace {

/// The residual that the answer must have to be accepted.
double accepted(const Situation& s, const Request& request) {
  return std::max(accepted_residual(s.options), request.tightening * s.options.tolerance);
}

/// An end's pairs are the nearest to a target if the outermost is no further from it than the next could be.
bool proves_nearest(const Situation& s, Order order, const FirstPairs& tried, const Trial& last) {
  const auto beyond = std::midpoint(last.values.low, last.values.high) - order.target.real();
  return last.doubt == Doubt::none && last.residual <= accepted_residual(s.options) &&
         (tried.order.by == Order::By::leftmost ? beyond : -beyond) >=
             -rounding_residual * std::min(s.facts.usual_scale, s.facts.light_scale());
}

/// Whether no other method need be tried.
bool is_settled(const Situation& s, const Request& request, const Trial& last) {
  if (const auto* const inner = std::get_if<Request>(&last.attempt.action);
      inner && request.as<FirstPairs>() && std::holds_alternative<std::monostate>(last.attempt.transform)) {
    return last.ending == Ending::reached &&
           proves_nearest(s, request.as<FirstPairs>()->order, *inner->as<FirstPairs>(), last);
  }
  if (request.as<LinearSystem>()) {
    return last.ending == Ending::completed ||
           (has_settled(last.ending) &&
            (last.residual <= std::max(accepted(s, request), tuning::settled_residual) ||
             last.is_precision_limited));
  }
  // Lanczos on an inverse only estimates its residual, and unstable factors can deceive it.
  if (last.ending == Ending::reached) return !request.as<NearPair>() || last.residual <= accepted(s, request);
  if (last.ending == Ending::stalled) {
    // Once the heaviest rows' rounding is all that is left, the next iteration would stall as this one has.
    return (last.plain_residual <= tuning::settled_residual ? last.plain_residual : last.residual) <=
           std::max(std::clamp(s.options.tolerance, rounding_residual, tuning::settled_residual),
                    s.options.acceptable_tolerance.value_or(0));
  }
  const auto* const projection = request.as<Projection>();
  const auto* const iteration = std::get_if<Iteration>(&last.attempt.action);
  if (projection == nullptr || iteration == nullptr) return false;
  const auto method = traits_of(iteration->step).method;
  // BiCGSTAB's limit is no projection, so its vanishing proves nothing.
  if (last.ending != Ending::completed) return last.ending == Ending::vanished && method != Method::bicgstab;
  // Growth may be too slow to show, but a quotient beyond lambda proves that lambda is not extreme.
  const auto beyond = (projection->value - last.quotient).real();
  return method != Method::spgda || s.symmetrisable || last.pairs == 0 ||
         (projection->value.real() <= s.facts.centre ? beyond : -beyond) <=
             s.options.tolerance * s.facts.scale;
}

bool has_failed(const Situation& s, const Request& request, const Trial& last) {
  const auto* const first = request.as<FirstPairs>();
  return !has_settled(last.ending) || last.residual > accepted_residual(s.options) ||
         (first && last.pairs < first->count);
}

bool follows(Attempt::When when, const Situation& s, const Request& request, const Trial& last) {
  using enum Attempt::When;
  const bool is_doubted = has_failed(s, request, last) || last.doubt != Doubt::none;
  switch (when) {
    case always: return true;
    case declined: return !has_settled(last.ending);
    case vanished: return last.ending == Ending::vanished || !is_settled(s, request, last);
    case failed: return has_failed(s, request, last);
    case doubted: return is_doubted;
    case unsure: return is_doubted || last.may_be_sensitive;
    case precision_limited: return is_doubted || last.is_precision_limited;
    case sensitive: return last.may_be_sensitive && !has_failed(s, request, last);
    case magnified:
      return last.ending == Ending::reached && last.magnified_error > 0 &&
             (has_failed(s, request, last) ||
              last.magnified_error > std::clamp(tuning::usual_condition * s.options.tolerance,
                                                tuning::good_error, tuning::poor_error));
    case unproven:
      return has_settled(last.ending) && last.plain_residual <= accepted_residual(s.options) &&
             (is_doubted || last.is_precision_limited);
    default: return !is_settled(s, request, last);
  }
}

/// Fills in what a rung takes from the trial before it.
Attempt after(const Trial& last, const Request& request, Attempt next) {
  auto* const iteration = std::get_if<Iteration>(&next.action);
  // The answer to a linear system is always the best so far.
  if (iteration == nullptr || request.as<LinearSystem>()) return next;
  const bool has_improved = last.ending == Ending::reached ||
                            (last.ending == Ending::declined && last.iterations > 0) ||
                            (last.ending == Ending::stalled && next.when == Attempt::When::always);
  if (iteration->start == Iteration::Start::latest && !(has_improved && last.pairs > 0))
    iteration->start = Iteration::Start::given;
  return next;
}

/// The weighted residual at which the answer is as accurate as it was asked to be.
double needed_residual(const Situation& s, const Request& request, const Trial& last, bool sees_true_gap) {
  const auto needed = accepted(s, request);
  if (last.gap == 0 || !sees_true_gap) return needed;
  // A second run costs a second set-up. So a loose tolerance gets none that the default would not get too.
  const auto resolved = resolution_under(s.options) * last.gap / last.weight;
  return resolved < Options().tolerance ? std::min(needed, resolved) : needed;
}

/// Moves a shift that may lie on an eigenvalue, whose huge inverse drowns the others.
void step_aside(Attempt& attempt, const Situation& s, const FirstPairs& wanted, const Trial& last) {
  auto& iteration = std::get<Iteration>(attempt.action);
  auto& arnoldi = std::get<Arnoldi>(iteration.step);
  if (arnoldi.op != Arnoldi::Operator::shift_invert) return;
  const bool must_stay = wanted.order.is_inverted || s.facts.has_inverse;
  arnoldi.purifies = arnoldi.purifies || must_stay;
  if (must_stay || wanted.order.by != Order::By::nearness) return;
  auto* const pencil = std::get_if<PencilShift>(&attempt.transform);
  (pencil ? pencil->shift : iteration.shift) +=
      tuning::shift_step * std::abs(last.quotient - wanted.order.target);
  iteration.pairs = std::min(wanted.count + tuning::shift_spares, static_cast<std::size_t>(s.facts.size));
}

/// A method that has reached its own goal, with an answer that is not accurate enough, aims lower and goes
/// on.
std::optional<Attempt> refinement(const Situation& s, const Request& request,
                                  std::span<const Trial> history) {
  const auto& last = history.back();
  auto attempt = last.attempt;
  const auto done = std::ranges::count(history, Attempt::Keep::better,
                                       [](const Trial& trial) { return trial.attempt.keep; });
  const auto* const block = request.as<EndBlock>();
  if (s.options.algorithm != Algorithm::automatic || last.ending != Ending::reached || last.pairs == 0 ||
      (request.as<LinearSystem>() && last.is_precision_limited) || !last.took_effect ||
      std::cmp_equal(done, tuning::most_refinements) || (block && block->cutoff))
    return {};
  attempt.keep = Attempt::Keep::better;
  // The way back from a mass may magnify the residual.
  if (std::holds_alternative<MassScaling>(attempt.transform) && last.residual > accepted(s, request)) {
    std::get<Request>(attempt.action).tightening *=
        accepted(s, request) / last.residual / tuning::refinement_margin;
    return attempt;
  }
  auto* const iteration = std::get_if<Iteration>(&attempt.action);
  if (iteration == nullptr) return {};
  // Lanczos's estimates are right unless its shift is too near an eigenvalue, which the next rung allows for.
  if (request.as<FirstPairs>() && std::holds_alternative<InverseLanczos>(iteration->step)) return {};
  // Arnoldi's method proves from its random start that it has missed nothing, so it takes no other.
  const bool is_arnoldi = std::holds_alternative<Arnoldi>(iteration->step);
  const auto needed = needed_residual(s, request, last, !is_arnoldi);
  const auto floor = request.as<LinearSystem>() ? 0 : least_residual;
  if (last.residual <= needed || iteration->tolerance <= floor ||
      (!is_arnoldi && last.plain_residual <= floor && !block))
    return {};
  iteration->tolerance = std::max(
      std::min(iteration->tolerance * needed / last.residual, needed) / tuning::refinement_margin, floor);
  iteration->start = is_arnoldi ? Iteration::Start::given : Iteration::Start::latest;
  if (is_arnoldi) step_aside(attempt, s, *request.as<FirstPairs>(), last);
  return attempt;
}

}  // namespace

std::optional<Attempt> plan(const Situation& s, const Request& request, std::span<const Trial> history) {
  const auto rungs = ladder(s, request);
  if (history.empty()) return rungs[std::min(request.first_rung, rungs.size() - 1)];
  const auto& last = history.back();
  if (is_cut_short(last.ending)) return {};
  if (auto finer = refinement(s, request, history)) return finer;
  for (auto rung = last.attempt.rung + 1; rung < rungs.size(); ++rung) {
    if (follows(rungs[rung].when, s, request, last)) return after(last, request, rungs[rung]);
  }
  return {};
}

}  // namespace agents::detail
