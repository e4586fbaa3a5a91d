// The one rule that leads from an attempt to the next: refine the answer if it is nearly there, else take the
// next rung of the ladder that applies, and at last have the answer examined.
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
  return last.verdict == Verdict::sound && last.residual <= accepted_residual(s.options) &&
         (tried.order.by == Order::By::leftmost ? beyond : -beyond) >=
             -rounding_residual * s.facts.usual_scale;
}

/// Whether no other method need be tried.
bool is_settled(const Situation& s, const Request& request, const Trial& last) {
  if (const auto* const inner = std::get_if<Request>(&last.attempt.action);
      inner && request.as<FirstPairs>()) {
    return last.ending == Ending::reached &&
           proves_nearest(s, request.as<FirstPairs>()->order, *inner->as<FirstPairs>(), last);
  }
  // Lanczos on an inverse only estimates its residual, and unstable factors can deceive it.
  if (last.ending == Ending::reached) return !request.as<NearPair>() || last.residual <= accepted(s, request);
  if (last.ending == Ending::stalled) {
    return last.residual <=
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

bool follows(Attempt::When when, const Situation& s, const Request& request, const Trial& last) {
  using enum Attempt::When;
  const bool is_trusted = last.pairs > 0 && last.verdict == Verdict::sound;
  switch (when) {
    case always: return true;
    case declined: return !has_settled(last.ending);
    case vanished: return last.ending == Ending::vanished || !is_settled(s, request, last);
    case real_stall: return last.ending == Ending::stalled && last.pairs > 0 && !last.is_complex;
    case reached: return last.ending == Ending::reached && last.pairs > 0;
    case trusted: return is_trusted;
    case untrusted: return !is_trusted;
    default: return !is_settled(s, request, last);
  }
}

/// Fills in what a rung takes from the trial before it.
Attempt after(const Trial& last, Attempt next, const Situation& s) {
  auto* const iteration = std::get_if<Iteration>(&next.action);
  if (iteration == nullptr) return next;
  const bool has_improved = last.ending == Ending::reached ||
                            (last.ending == Ending::declined && last.iterations > 0) ||
                            (last.ending == Ending::stalled && next.when == Attempt::When::always);
  if (iteration->start == Iteration::Start::latest && !(has_improved && last.pairs > 0))
    iteration->start = Iteration::Start::given;
  if (next.keep == Attempt::Keep::left_vector) iteration->shift = std::conj(last.quotient);
  if (next.when == Attempt::When::real_stall) {
    iteration->shift += Complex(0, tuning::complex_step * std::abs(last.quotient - iteration->shift) +
                                       tuning::least_complex_step * s.facts.scale);
  }
  return next;
}

/// The residual at which the answer is as accurate as it was asked to be.
double needed_residual(const Situation& s, const Request& request, const Trial& last, bool sees_true_gap) {
  auto needed = accepted(s, request);
  if (last.gap > 0 && sees_true_gap)
    needed = std::min(needed, doubtful_error_under(s.options) * last.gap / gap_margin);
  if (s.eigenvalue_tolerance == 0) return needed;
  // Without symmetry, the vector's error is the eigenvalue's too.
  const auto condition = s.facts.hermitian ? 1 : 1 + 2 * gap_margin / std::max(last.gap, least_residual);
  const auto error = std::max(s.eigenvalue_tolerance * last.least_value, tuning::zero_eigenvalue);
  return std::min(needed, std::max(error / condition, tuning::settled_residual));
}

/// Moves a shift that may lie on an eigenvalue, whose huge inverse drowns the others.
void step_aside(Attempt& attempt, const Situation& s, const FirstPairs& wanted, const Trial& last) {
  auto& iteration = std::get<Iteration>(attempt.action);
  auto& arnoldi = std::get<Arnoldi>(iteration.step);
  if (arnoldi.op != Arnoldi::Operator::shift_invert) return;
  arnoldi.purifies = wanted.order.is_inverted || s.facts.has_inverse;
  if (arnoldi.purifies || wanted.order.by != Order::By::nearness) return;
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
  auto* const iteration = std::get_if<Iteration>(&attempt.action);
  const auto done = std::ranges::count(history, Attempt::Keep::better,
                                       [](const Trial& trial) { return trial.attempt.keep; });
  if (iteration == nullptr || s.options.algorithm != Algorithm::automatic || last.ending != Ending::reached ||
      last.pairs == 0 || !last.took_effect || attempt.keep == Attempt::Keep::left_vector ||
      std::cmp_equal(done, tuning::most_refinements))
    return {};
  // Arnoldi's method proves from its random start that it has missed nothing, so it takes no other.
  const bool is_arnoldi = std::holds_alternative<Arnoldi>(iteration->step);
  const auto needed = needed_residual(s, request, last, !is_arnoldi);
  const auto floor = request.as<LinearSystem>() ? 0 : least_residual;
  if (last.residual <= needed || iteration->tolerance <= floor) return {};
  iteration->tolerance = std::max(
      std::min(iteration->tolerance * needed / last.residual, needed) / tuning::refinement_margin, floor);
  iteration->start = is_arnoldi ? Iteration::Start::given : Iteration::Start::latest;
  if (is_arnoldi) step_aside(attempt, s, *request.as<FirstPairs>(), last);
  attempt.keep = Attempt::Keep::better;
  return attempt;
}

/// Whether a reference can judge such an answer. It needs entries, and knows only the plain orders.
bool is_examinable(const Situation& s, const Request& request) {
  const auto* const first = request.as<FirstPairs>();
  const auto order = first ? first->order : Order();
  return request.scrutiny == Scrutiny::examined && s.facts.has_entries() && s.facts.mass != Mass::general &&
         !s.facts.has_inverse && !order.is_inverted &&
         !(s.facts.hermitian && order.by == Order::By::magnitude && order.target != 0.0);
}

/// Small problems are always examined, and others when they are in doubt. Under `auto`, an answer that is not
/// sound is then replaced by the reference's own.
std::optional<Attempt> examination(const Situation& s, const Request& request, const Trial& last) {
  const auto* const first = request.as<FirstPairs>();
  if (!is_examinable(s, request) || last.is_examined || (last.pairs == 0 && first == nullptr) ||
      std::holds_alternative<PreciseSolve>(last.attempt.action))
    return {};
  const bool may_mend = s.options.algorithm == Algorithm::automatic && !s.options.iterations;
  const bool failed = !has_settled(last.ending) || last.residual > accepted_residual(s.options) ||
                      (first && last.pairs < first->count);
  const auto enough = std::max(usual_condition * s.options.tolerance,
                               s.engine.vertex_sites ? tuning::good_actor_error : tuning::good_error);
  if (std::holds_alternative<Examination>(last.attempt.action)) {
    if (!last.took_effect || !may_mend || (!failed && last.verdict == Verdict::sound)) return {};
    return Attempt{PreciseSolve{std::max(enough, tuning::good_precise_error)}};
  }
  const auto work = may_mend && (failed || last.doubt != Doubt::none)     ? tuning::work_in_doubt
                    : s.facts.size <= tuning::small                       ? tuning::work_if_small
                    : s.facts.size <= tuning::medium && s.facts.hermitian ? tuning::work_if_medium
                                                                          : 0;
  if (work == 0) return {};
  return Attempt{Examination{work, may_mend ? enough : doubtful_error}};
}

}  // namespace

std::optional<Attempt> plan(const Situation& s, const Request& request, std::span<const Trial> history) {
  const auto rungs = ladder(s, request);
  if (history.empty()) return rungs.at(request.first_rung);
  const auto& last = history.back();
  if (is_cut_short(last.ending)) return {};
  if (auto finer = refinement(s, request, history)) return finer;
  for (auto rung = last.attempt.rung + 1; rung < rungs.size(); ++rung) {
    if (follows(rungs[rung].when, s, request, last)) return after(last, rungs[rung], s);
  }
  auto check = examination(s, request, last);
  if (check) check->rung = rungs.size();
  return check;
}

}  // namespace agents::detail
