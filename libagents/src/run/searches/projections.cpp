// A basis of a known eigenvalue's eigenspace: from the projections of seeded starts, or where their residuals
// prove too little, from the pairs nearest to it.
#include "model/scaling.hpp"
#include "plan/tuning.hpp"
#include "run/execution.hpp"
#include "support/verification_clock.hpp"

namespace agents::detail {
namespace {

/// How far a given eigenvalue may be from a true one, as a share of the weight.
double given_slack(const Options& options) {
  return std::max(tuning::given_slack, tolerance_margin * options.tolerance);
}

/// Whether x, on some strong component, is an eigenvector of that component alone. A true eigenvector is, on
/// the first that it reaches.
bool suits_one_component(const SparseMatrix& h, const Classes& classes, const Pair& pair, double share) {
  std::vector<std::array<double, 2>> squares(classes.count);
  for (Index i = 0; i < h.size(); ++i) {
    auto rest = -pair.value * pair.vector[i];
    auto terms = std::abs(rest);
    for (auto k = h.starts[i]; k < h.starts[i + 1]; ++k) {
      if (classes.of[h.columns[k]] != classes.of[i]) continue;
      rest += h.values[k] * pair.vector[h.columns[k]];
      terms += h.magnitude(k) * std::abs(pair.vector[h.columns[k]]);
    }
    auto& [residual, weight] = squares[classes.of[i]];
    std::tie(residual, weight) = std::pair(std::hypot(residual, std::abs(rest)), std::hypot(weight, terms));
    // A vertex with nothing on its diagonal has the eigenvalue 0, whatever its value.
    if (terms == 0 && pair.value == 0.0 && weight == 0 && pair.vector[i] != 0.0) weight = least_size;
  }
  return std::ranges::any_of(squares, [&](auto sums) { return sums[1] > 0 && sums[0] <= share * sums[1]; });
}

/// A matrix that is far from normal nearly annihilates vectors at values far from any eigenvalue. This knows
/// the two usual causes: links that lead one way only, and a drift.
bool may_be_no_eigenvalue(const Execution& e, const Pair& pair) {
  const VerificationClock clock;
  const auto& problem = e.problem();
  const auto& facts = problem.facts();
  if (facts.hermitian || e.options().algorithm != Algorithm::automatic) return false;
  if (problem.as<Products>()) {
    // With no entries to read, the left vector must show that the eigenvalue is well conditioned.
    Placement transposed(transformed(problem, Transpose{})->problem);
    const auto left = execute_check(e.runner, transposed, {Projection{pair.value, true}},
                                    {block_of(conjugated(pair.vector))});
    return left.pairs.empty() || std::abs(problem.row_map().global_dot(conjugated(left.pairs.front().vector),
                                                                       pair.vector)) < 1 / ill_conditioned;
  }
  if (!facts.has_entries() || facts.entries > tuning::most_surveyed_entries) return false;
  const auto& h = problem.entries();
  if (may_drift(problem) && problem.balancing().spread() > tuning::doubtful_spread) return true;
  const auto suits_no_component = [](const Execution& whole, const Answer& answer) {
    const auto& entries = whole.problem().entries();
    const auto& classes = whole.problem().strong_components();
    const auto share = given_slack(whole.options());
    return Answer{.doubt =
                      classes.count == 1 || suits_one_component(entries, classes, answer.pairs.front(), share)
                          ? Doubt::none
                          : Doubt::sensitivity};
  };
  return (!h.halo || is_tiny(h)) &&
         in_one_process(e, {.pairs = {pair}}, suits_no_component).doubt != Doubt::none;
}

/// A weak link makes eigenvalues that lie closer than the tolerance, and a mixture of their vectors has a
/// small residual. Its Rayleigh quotient gives it away.
bool may_hide_a_mode(const Problem& problem, const Pair& pair) {
  const VerificationClock clock;
  const auto size = pair.weight * problem.facts().scale;
  const auto is_weak = [&](double entry) { return std::abs(entry) < tuning::weak_entry * size; };
  if (!problem.facts().has_entries() || !problem.facts().hermitian ||
      !problem.row_map().ranks().allreduce_or(std::ranges::any_of(problem.entries().values.real(), is_weak)))
    return false;
  return std::abs(Residual(problem, pair.vector, {}).eigenvalue - pair.value) > least_residual * size;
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
    answer.add(e.problem(), x, projected.pairs.front().value, answer.pairs.front().around);
    // One that fails only beside light rows counts, and the answer then fails as a whole.
    const auto& added = answer.pairs.back();
    if ((pass + 1 == most_passes ? added.residual : added.weighted()) <= accepted_residual(e.options()))
      return Ending::reached;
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
  if (answer.ending != Ending::reached || answer.pairs.empty()) return answer;
  if (may_be_no_eigenvalue(e, answer.pairs.front())) answer.doubt = Doubt::sensitivity;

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
  answer.is_precision_limited =
      std::ranges::any_of(answer.pairs, [&](const Pair& pair) { return may_hide_a_mode(e.problem(), pair); });
  return answer;
}

Answer search_nearest_space(const Execution& e, Answer projected) {
  const auto [lambda, count] = *e.request.as<Eigenspace>();
  const auto& problem = e.problem();
  const bool hermitian = problem.facts().hermitian;
  const auto method = e.runner.reported_method();
  const auto as_it_was = [&] {
    e.runner.report_method(method);
    return std::move(projected);
  };
  // A mode that is merely hidden is not worth an inner iteration on a large matrix.
  const bool is_needed = !projected.is_trusted(e.options());
  if (!is_needed && problem.facts().size > tuning::medium && !e.runner.capabilities().factors)
    return projected;
  // Beside a Jordan block, the nearest pairs say nothing of the dimension. That is a rank, and stays the
  // projections'.
  const FirstPairs wanted{{Order::By::nearness, hermitian ? lambda.real() : lambda}, hermitian ? count : 1};
  auto nearest = execute(e.runner, e.placement, {wanted, Scrutiny::errors, tuning::basis_tightening});
  if (is_broken_off(nearest.ending)) projected.ending = nearest.ending;
  if (!nearest.is_trusted(e.options())) return as_it_was();

  const auto first = nearest.pairs.front();
  const auto error_of = [&](const Pair& pair) {
    return pair.errors.eigenvalue.value_or(absolute_residual(problem, pair));
  };
  const auto slack = hermitian ? accepted_residual(e.options()) : given_slack(e.options());
  // The projection's own eigenvalue may lie further off than the nearest, if it lives on heavier rows.
  const auto weight = hermitian && projected.is_within(e.options())
                          ? std::max(first.weight, projected.pairs.front().weight)
                          : first.weight;
  if (std::abs(first.value - lambda) > error_of(first) + slack * weight * problem.facts().scale)
    return {.ending = Ending::vanished, .doubt = Doubt::sensitivity, .quotient = first.value};
  projected.doubt = Doubt::none;
  if (!hermitian && projected.pairs.size() > 1) return as_it_was();

  std::erase_if(nearest.pairs, [&](const Pair& pair) {
    return std::abs(pair.value - first.value) > error_of(pair) + error_of(first);
  });
  for (auto& pair : nearest.pairs) {
    if (pair.errors.eigenvalue) *pair.errors.eigenvalue += std::abs(pair.value - lambda);
    pair.value = lambda;
  }
  nearest.measure(problem, Answer::Values::kept);
  return nearest.is_within(e.options()) ? std::move(nearest) : as_it_was();
}

}  // namespace agents::detail
