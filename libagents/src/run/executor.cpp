// The one loop of attempts.
#include "plan/tuning.hpp"
#include "run/execution.hpp"
#include "support/hash.hpp"
#include "support/verification_clock.hpp"
#include "verify/estimates.hpp"

namespace agents::detail {
namespace {

class Executor {
 public:
  explicit Executor(const Execution& e)
      : e_(e),
        situation_(
            survey({e.problem().facts(), e.options(), e.runner.capabilities(), e.runner.given().own_diagonal,
                    e.runner.diagonals != nullptr, e.runner.eigenvalue_tolerance},
                   e.problem(), e.request, e.request.as<Projection>() ? 0 : e.operands.locked.size())) {}

  Answer run() {
    while (const auto attempt = plan(situation_, e_.request, history_)) {
      iterations_ = 0;
      const bool took_effect = perform(*attempt);
      history_.push_back(trial_of(*attempt, took_effect));
    }
    finish_measuring();
    // No later attempt can find out more.
    answer_.may_be_sensitive = false;
    return std::move(answer_);
  }

 private:
  bool perform(const Attempt& attempt) {
    // An attempt that follows a trusted answer only checks or sharpens it.
    const VerificationClock clock(attempt.keep == Attempt::Keep::left_vectors ||
                                  (attempt.keep == Attempt::Keep::sound && answer_.is_trusted(e_.options())));
    if (attempt.keep == Attempt::Keep::sound) finish_measuring();
    if (std::holds_alternative<std::monostate>(attempt.transform))
      return keep(attempt, act(attempt, e_.placement, nullptr));
    auto transformation = transformed(e_.problem(), attempt.transform, interrupt_of(e_.options()));
    if (!transformation)
      return keep(attempt, {e_.runner.is_interrupted() ? Ending::interrupted : Ending::declined});
    Placement placement(std::move(transformation->problem));
    auto found = act(attempt, placement, &*transformation);
    for (auto& pair : found.pairs) transformation->map_back(pair);
    return keep(attempt, std::move(found));
  }

  /// The factor on the tolerance that leaves room for the way back from a transformation.
  [[nodiscard]] double tightened(double factor, const Transformation* transformation) const {
    if (transformation == nullptr) return factor;
    const auto tolerance = e_.options().tolerance;
    const auto default_share = std::min(Options().tolerance / tolerance, 1.0);
    const auto margin =
        transformation->tightening * std::max(default_share, 1 / transformation->magnification);
    // Margins that pile up would aim at rounding level, where a method cannot even tell copies apart.
    return factor * std::max(margin, std::min(1.0, tuning::settled_residual / (factor * tolerance)));
  }

  Answer act(const Attempt& attempt, Placement& placement, const Transformation* transformation) {
    if (const auto* const iteration = std::get_if<Iteration>(&attempt.action))
      return iterate(*iteration, placement);
    if (const auto* const direct = std::get_if<Direct>(&attempt.action))
      return solve_directly(e_, *direct, answer_);
    if (const auto* const inner = std::get_if<Request>(&attempt.action)) {
      auto request = *inner;
      request.tightening = tightened(request.tightening, transformation);
      return attempt.keep == Attempt::Keep::left_vectors
                 ? execute_check(e_.runner, placement, request, e_.operands)
                 : execute(e_.runner, placement, request, e_.operands);
    }
    switch (std::get<Search>(attempt.action)) {
      case Search::projections: return search_projections(e_);
      case Search::locking: return search_with_locking(e_);
      case Search::intervals: return search_intervals(e_);
      case Search::both_ends: return search_both_ends(e_);
      case Search::weak_components: return search_weak_components(e_);
      case Search::block_triangular: return search_block_triangular(e_);
      case Search::condensation: return search_condensed(e_);
      case Search::nearest_space: return search_nearest_space(e_, answer_);
      default: return search_strong_components(e_);
    }
  }

  [[nodiscard]] bool is_system() const { return e_.request.as<LinearSystem>() != nullptr; }

  /// Empty where the request's own start serves.
  std::vector<Vector> start_for(const Iteration& iteration) {
    const auto& row_map = e_.problem().row_map();
    std::vector<Vector> start;
    if (iteration.start != Iteration::Start::given && !history_.empty()) {
      for (const auto& pair : answer_.pairs) start.push_back(pair.vector);
    }
    // A linear system has one answer from any start. A method that went astray is no help to the next.
    if (is_system())
      return start.empty() || answer_.worst_plain_residual() < 1 ? start : std::vector<Vector>();
    if (!std::ranges::all_of(start, [&](const Vector& x) { return row_map.all_usable(x); })) start.clear();
    for (std::size_t j = 0; answer_.ending == Ending::declined && start.size() > 1 && j < start.size(); ++j)
      add_noise(row_map, start[j], tuning::handover_noise * row_map.global_norm(start[j]),
                mix(history_.back().attempt.rung) + j);
    // Only block LOBPCG looks beyond a warm start. For the others it is half random.
    if (const auto* const block = e_.request.as<EndBlock>();
        block && block->is_warm && start.empty() && !std::holds_alternative<BlockLobpcg>(iteration.step)) {
      start.assign(e_.operands.start.begin(), e_.operands.start.end());
      for (std::size_t j = 0; j < start.size(); ++j)
        add_noise(row_map, start[j], row_map.global_norm(start[j]), mix(~e_.options().seed) + j);
    }
    if (start.empty() && e_.operands.start.empty()) {
      e_.runner.renew_limit();
      start.push_back(generic_start(e_.runner, row_map));
    }
    return start;
  }

  Answer iterate(const Iteration& iteration, Placement& placement) {
    const auto& problem = placement.problem();
    const auto& row_map = problem.row_map();
    auto start = start_for(iteration);
    const bool is_arnoldi = std::holds_alternative<Arnoldi>(iteration.step);
    const bool in_halves = is_arnoldi && iteration.field == Field::real && !problem.facts().complex &&
                           iteration.shift.imag() == 0 && !e_.runner.given().complex_start;
    while (!is_arnoldi && !start.empty() && start.size() < iteration.pairs)
      start.push_back(generic_start(e_.runner, row_map, start.size()));
    if (is_arnoldi) start.resize(in_halves ? 2 * iteration.pairs : iteration.pairs, row_map.constant(0));
    if (situation_.symmetrisable && metric_.empty())
      metric_ = *Access::data(*problem.as<Matrix>()).symmetrising_weights();
    const Vector own_diagonal = e_.options().own_preconditioner;
    // The other methods project their start, but LOBPCG would end at any null vector.
    const bool locks = !e_.request.as<Projection>() || std::holds_alternative<Lobpcg>(iteration.step);
    auto outcome =
        e_.runner.run(placement, iteration.step,
                      {.start = start.empty() ? e_.operands.start : start,
                       .tolerance = iteration.tolerance * (is_system() ? 1 : problem.facts().scale),
                       .shift = iteration.shift,
                       .right_sides = e_.operands.right_sides,
                       .metric = metric_.empty() ? nullptr : &metric_,
                       .own_diagonal = situation_.own_diagonal ? &own_diagonal : nullptr,
                       .locked = locks ? e_.operands.locked : std::span<const Vector>(),
                       .sharpness = iteration.sharpness,
                       .field = iteration.field,
                       .grounds = e_.operands.grounds});
    iterations_ = outcome.iterations;

    Answer found{.ending = outcome.ending, .quotient = outcome.value};
    for (std::size_t j = 0; j < outcome.block.size(); ++j) {
      auto& x =
          found.pairs.emplace_back(Pair{outcome.value, std::move(outcome.block[j]), HUGE_VAL, outcome.around})
              .vector;
      if (in_halves && row_map.global_norm(outcome.block[++j]) > 0) add_multiple(x, {0, 1}, outcome.block[j]);
    }
    if (is_arnoldi) {
      const bool is_slow =
          std::get<Arnoldi>(iteration.step).solver.method == Krylov::none && !problem.facts().hermitian &&
          static_cast<double>(outcome.iterations) > tuning::slow_steps * problem.facts().size;
      found.doubt = outcome.around.gap == 0 ? Doubt::order : Doubt::none;
      found.may_be_sensitive = is_slow;
    }
    return found;
  }

  /// Measures what an attempt has found, and makes it the answer if the attempt's rule says so.
  bool keep(const Attempt& attempt, Answer found) {
    if (attempt.keep == Attempt::Keep::left_vectors) return judge_by(found);
    const auto* const iteration = std::get_if<Iteration>(&attempt.action);
    const bool continues = iteration != nullptr && iteration->start == Iteration::Start::latest &&
                           !history_.empty() && has_settled(answer_.ending) &&
                           found.pairs.size() == answer_.pairs.size();
    const bool refines = attempt.keep == Attempt::Keep::better;
    for (std::size_t j = 0; continues && j < found.pairs.size(); ++j) {
      auto& now = found.pairs[j];
      const auto& before = answer_.pairs[j];
      if (now.around.any_gap() == 0 ||
          (refines && before.around.any_gap() > 0 && before.around.any_gap() < now.around.any_gap()))
        now.around = before.around;
      if (!is_system()) now.length = before.length;
    }
    // The next attempt may take a declined one's vectors as they are.
    const bool is_raw = iteration != nullptr && found.ending == Ending::declined && !is_system();
    if (!is_raw && !std::holds_alternative<Search>(attempt.action)) measure(e_, found, values_after(attempt));
    if (refines ? !is_better(found) : attempt.keep == Attempt::Keep::sound && !is_sound(found)) {
      // The answer stays. It is cut short too, unless it was good before the iterations ran out.
      const bool was_good = refines ? answer_.is_within(e_.options()) : answer_.is_trusted(e_.options());
      if (is_cut_short(found.ending) && !(found.ending == Ending::exhausted && was_good))
        answer_.ending = found.ending;
      return false;
    }
    if (refines) found.ending = Ending::reached;
    if (is_system() && !e_.options().iterations && !answer_.pairs.empty() && !is_closer(found)) {
      found.pairs = std::move(answer_.pairs);
      found.is_precision_limited = answer_.is_precision_limited;
    }
    // A rung that a vanished iterate has led to says nothing about the next request.
    found.rung = !history_.empty() && answer_.ending == Ending::vanished ? answer_.rung : attempt.rung;
    if (const auto* const direct = std::get_if<Direct>(&attempt.action);
        direct && found.ending == Ending::reached)
      e_.runner.report_method({method_of(*direct), Acceleration::none});
    answer_ = std::move(found);
    is_measured_ = !is_raw;
    if (is_measured_) judge();
    return true;
  }

  static Answer::Values values_after(const Attempt& attempt) {
    if (std::holds_alternative<Iteration>(attempt.action)) return Answer::Values::rayleigh;
    const bool is_measured = std::holds_alternative<Request>(attempt.action) &&
                             std::holds_alternative<std::monostate>(attempt.transform);
    return is_measured ? Answer::Values::measured : Answer::Values::kept;
  }

  /// A given eigenvalue may be too rough for a smaller residual.
  [[nodiscard]] bool is_better(const Answer& found) const {
    return has_settled(found.ending) && !found.pairs.empty() &&
           found.worst_residual() < answer_.worst_residual();
  }

  /// For a linear system. An attempt that went astray must not cost what the earlier ones have gained.
  [[nodiscard]] bool is_closer(const Answer& found) const {
    return found.worst_residual() <= answer_.worst_residual();
  }

  [[nodiscard]] bool is_sound(const Answer& found) const {
    return has_settled(found.ending) && found.is_whole &&
           found.pairs.size() >= std::max<std::size_t>(answer_.pairs.size(), 1) &&
           (found.is_within(e_.options()) || answer_.pairs.empty() ||
            found.worst_residual() < answer_.worst_residual());
  }

  bool judge_by(const Answer& left) {
    compare_with_left(e_.problem(), e_.options(), e_.request.as<FirstPairs>()->order, left, answer_);
    if (is_broken_off(left.ending)) answer_.ending = left.ending;
    judge();
    return true;
  }

  void finish_measuring() {
    if (std::exchange(is_measured_, true)) return;
    measure(e_, answer_, Answer::Values::rayleigh);
    judge();
  }

  void judge() {
    const VerificationClock clock;
    if (e_.request.scrutiny == Scrutiny::errors) estimate_errors(e_.problem(), e_.options(), answer_);
  }

  [[nodiscard]] Trial trial_of(const Attempt& attempt, bool took_effect) const {
    const auto& problem = e_.problem();
    Trial trial{.attempt = attempt,
                .ending = answer_.ending,
                .iterations = iterations_,
                .took_effect = took_effect,
                .pairs = answer_.pairs.size(),
                .doubt = answer_.doubt,
                .may_be_sensitive = answer_.may_be_sensitive,
                .is_precision_limited = answer_.is_precision_limited};
    if (answer_.pairs.empty()) return trial;
    const auto& last = answer_.pairs.back();
    trial.residual = answer_.is_whole ? answer_.worst_residual() : HUGE_VAL;
    const auto mass = problem.mass_scale();
    trial.weight = last.weight;
    trial.gap = last.around.any_gap() * mass / problem.scale_at(last.value);
    trial.plain_residual = answer_.worst_plain_residual();
    for (const auto& pair : answer_.pairs) {
      trial.values.cover(pair.value.real(), pair.value.real());
      trial.magnified_error = std::max(trial.magnified_error, pair.magnified_error);
    }
    const bool may_have_grown =
        answer_.ending == Ending::completed && !is_system() && e_.options().algorithm == Algorithm::automatic;
    trial.quotient = may_have_grown ? Residual(problem, last.vector, {}).eigenvalue : last.value;
    return trial;
  }

  Execution e_;
  Situation situation_;
  std::vector<Trial> history_;
  Answer answer_{Ending::declined};
  bool is_measured_ = true;
  /// Of the present attempt.
  std::uint64_t iterations_ = 0;
  Vector metric_;
};

}  // namespace

Answer execute(Runner& runner, Placement& placement, const Request& request, const Operands& operands) {
  return Executor({runner, placement, request, operands}).run();
}

Answer execute_check(Runner& runner, Placement& placement, const Request& request, const Operands& operands) {
  const auto method = runner.reported_method();
  auto answer = execute(runner, placement, request, operands);
  runner.report_method(method);
  return answer;
}

}  // namespace agents::detail
