// From a method's vectors to the pairs that a request asks for.
#include <atomic>

#include "model/chain.hpp"
#include "plan/tuning.hpp"
#include "run/execution.hpp"
#include "support/verification_clock.hpp"

namespace agents::detail {
namespace {

/// Makes a Hermitian problem's vectors orthogonal under M, and real if it is.
void orthogonalise_under_mass(const Problem& problem, std::vector<Pair>& pairs) {
  const auto& row_map = problem.row_map();
  constexpr double large_part = 1e-3;  // its removal leaves rounding that takes a second pass
  std::vector<Vector> weighed;
  std::vector<double> squares;
  for (std::size_t j = 0; j < pairs.size() && row_map.all_usable(pairs[j].vector); ++j) {
    const auto cleaned = [&](Vector x) {
      const auto length = row_map.global_norm(x);
      for (std::size_t k = 0, stop = j; k < stop; ++k) {
        const auto along = row_map.global_dot(weighed[k % j], x) / squares[k % j];
        if (std::abs(along) > large_part * length) stop = 2 * j;
        if (std::abs(along) > least_residual * length) add_multiple(x, -along, pairs[k % j].vector);
      }
      return x;
    };
    auto& x = pairs[j].vector;
    if (row_map.any_complex(x) && !problem.facts().complex) {
      const std::array both{cleaned(real_part(x)),
                            cleaned(x.is_complex() ? Vector(std::vector(x.imag().begin(), x.imag().end()))
                                                   : row_map.constant(0))};
      x = std::ranges::max(both, {}, [&](const Vector& part) { return row_map.global_norm(part); });
    } else {
      x = cleaned(std::move(x));
    }
    x = scaled(x, 1 / row_map.global_norm(x));
    squares.push_back(row_map.global_dot(weighed.emplace_back(problem.mass_times(x)), x).real());
  }
}

/// Gives a real matrix's complex pairs exact conjugates, in place of those that were computed.
void pair_conjugates(const Problem& problem, std::vector<Pair>& pairs) {
  const auto& row_map = problem.row_map();
  const auto mirrored = [](const Pair& pair) {
    auto mirror = pair;
    std::tie(mirror.value, mirror.vector) = std::pair(std::conj(pair.value), conjugated(pair.vector));
    return mirror;
  };
  for (auto left = std::exchange(pairs, {}); !left.empty();) {
    auto own = std::move(left.front());
    left.erase(left.begin());
    if (own.value.imag() == 0) {
      pairs.push_back(std::move(own));
      continue;
    }
    const auto scale = own.weight * problem.facts().scale;
    const auto mirror = mirrored(own);
    const bool is_below = own.value.imag() < 0;
    const auto apart = [&](const Pair& other) {
      return std::abs(other.value - mirror.value) <= tuning::same_value * scale
                 ? row_map.global_distance(mirror.vector, other.vector)
                 : HUGE_VAL;
    };
    const auto partner = std::ranges::min_element(left, {}, apart);
    // Rounding gives the copies of a real eigenvalue imaginary parts of any sign, so only vectors tell.
    const bool is_complex = std::abs(own.value.imag()) > tuning::same_value * scale;
    if (partner != left.end() && apart(*partner) < (is_complex ? HUGE_VAL : tuning::same_vector)) {
      left.erase(partner);
      pairs.insert(pairs.end(), {own, mirror});
    } else {
      pairs.push_back(is_complex && is_below ? mirror : own);
    }
  }
}

/// The eigenvalues that a method has seen and not returned all rank after its last pair, so they are further
/// from the earlier ones.
void look_beyond_last(std::vector<Pair>& pairs, Order order) {
  for (auto& pair : pairs) {
    const auto lead = std::abs(order.rank(pair.value) - order.rank(pairs.back().value));
    if (pair.around.gap == 0 || lead <= 2 * pair.around.spread) continue;
    // The copies of the last lie before the gap.
    pair.around.gap = pair.around.spread > 0 ? lead : pair.around.gap + lead;
    pair.around.spread = 0;
  }
}

template <class Wanted>
void measure_as(Wanted /*wanted*/, const Execution& e, Answer& answer, Answer::Values values) {
  answer.measure(e.problem(), values);
}

void measure_as(EmptyEnd /*wanted*/, const Execution& /*e*/, Answer& answer, Answer::Values /*values*/) {
  answer.pairs.clear();
}

void measure_as(Projection wanted, const Execution& e, Answer& answer, Answer::Values /*values*/) {
  auto& ending = answer.ending;
  if (ending == Ending::vanished || ending == Ending::grew || ending == Ending::indefinite)
    answer.pairs.clear();
  for (auto& pair : answer.pairs) pair.value = wanted.value;
  answer.measure(e.problem(), Answer::Values::kept);
  if (ending != Ending::completed) return;
  // With fixed iterations the sites never look at the iterate, so the caller does.
  const auto shrinkage =
      answer.pairs.empty()
          ? 0
          : answer.pairs.front().length / e.problem().row_map().global_norm(e.operands.start.front());
  ending =
      confirm(ending, answer.pairs.empty() ? HUGE_VAL : answer.worst_residual(), shrinkage, 1, e.options());
  if (ending != Ending::completed) answer.pairs.clear();
}

void measure_as(EndBlock wanted, const Execution& e, Answer& answer, Answer::Values values) {
  const auto& row_map = e.problem().row_map();
  for (auto& pair : answer.pairs) {
    // A copy of an earlier vector would have a small residual too.
    row_map.orthogonalise(pair.vector, e.operands.locked);
    if (wanted.non_negative) pair.vector = unit_magnitudes(row_map, pair.vector);
  }
  answer.measure(e.problem(), values == Answer::Values::measured ? Answer::Values::kept : values);
  look_beyond_last(answer.pairs, order_of(wanted.end));
}

void measure_as(PerronEstimate /*wanted*/, const Execution& e, Answer& answer, Answer::Values values) {
  measure_as(EndBlock{.end = End::largest, .non_negative = true}, e, answer, values);
}

void measure_as(FirstPairs wanted, const Execution& e, Answer& answer, Answer::Values values) {
  const auto& problem = e.problem();
  const bool is_fresh = values == Answer::Values::rayleigh;
  if (is_fresh && problem.facts().hermitian) orthogonalise_under_mass(problem, answer.pairs);
  answer.measure(problem, values);
  if (!problem.facts().complex && wanted.order.is_symmetric()) pair_conjugates(problem, answer.pairs);
  answer.sort(wanted.order);
  if (is_fresh && problem.facts().hermitian && !wanted.order.is_inverted)
    look_beyond_last(answer.pairs, wanted.order);
  answer.keep_first(problem, wanted.count);
  for (auto& pair : answer.pairs) {
    if (!wanted.is_of_use(pair.value)) pair.magnified_error = 0;
  }
}

/// A real matrix's eigenpairs are real or come in conjugate pairs. This prefers a real one, and of a pair
/// the one nearer the guess, or else the one above the real axis.
void measure_as(NearPair wanted, const Execution& e, Answer& answer, Answer::Values values) {
  const auto& problem = e.problem();
  answer.measure(problem, values);
  if (answer.pairs.empty()) return;
  auto& pair = answer.pairs.front();
  if (problem.facts().complex || answer.ending != Ending::reached ||
      !problem.row_map().any_complex(pair.vector))
    return;
  if (Residual(problem, real_part(pair.vector), pair.value.real()).size <=
      pair.weight * e.options().tolerance) {
    pair.vector = real_part(pair.vector);
  } else if ((pair.value.imag() < 0) != (wanted.guess.imag() < 0)) {
    pair.vector = conjugated(pair.vector);
  }
  answer.measure(problem, values == Answer::Values::measured ? Answer::Values::kept : values);
}

void measure_as(LinearSystem /*wanted*/, const Execution& e, Answer& answer, Answer::Values /*values*/) {
  const auto& row_map = e.problem().row_map();
  std::atomic<bool> is_lost = false, can_improve = false;
  e.problem().for_each_vector(answer.pairs.size(), [&](std::size_t j) {
    auto& pair = answer.pairs[j];
    if (!row_map.all_finite(pair.vector)) {
      pair.vector = row_map.constant(0);
      is_lost = true;
    }
    pair.residual = answer.ending == Ending::reached && !is_lost ? 0 : HUGE_VAL;
    const bool is_rounding = e.operands.measure && e.operands.measure(j, pair);
    if (!is_rounding && !(pair.weighted() <= accepted_residual(e.options()))) can_improve = true;
  });
  if (is_lost && !is_cut_short(answer.ending)) answer.ending = Ending::grew;
  answer.is_precision_limited = !can_improve && !answer.is_within(e.options());
}

void measure_as(Stationary /*wanted*/, const Execution& e, Answer& answer, Answer::Values /*values*/) {
  // The direct methods never subtract, and state their own errors. The question measures the residual.
  if (answer.pairs.empty() || is_cut_short(answer.ending)) return;
  auto& pair = answer.pairs.front();
  if (pair.errors.eigenvalue) return;
  const auto& rates = e.problem().entries();
  const auto allowed = std::min(tuning::usual_condition * e.options().tolerance, tuning::worst_imbalance);
  if (const auto gap = pair.around.any_gap(); gap > 0 && pair.residual > tuning::doubtful_distribution * gap)
    answer.doubt = Doubt::rare_jumps;
  if (!flows_balance(rates, pair.vector.real(), allowed) || has_rare_jumps(rates))
    answer.doubt = Doubt::rare_jumps;
  answer.ending = Ending::reached;
}

}  // namespace

void measure(const Execution& e, Answer& answer, Answer::Values values) {
  const VerificationClock clock;
  std::visit([&](auto wanted) { measure_as(wanted, e, answer, values); }, e.request.wanted);
  if (!e.request.as<PerronEstimate>() && !e.request.as<FirstPairs>()) answer.accept_at_limit(e.options());
}

}  // namespace agents::detail
