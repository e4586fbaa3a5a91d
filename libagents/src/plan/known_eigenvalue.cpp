// The ladder for a known eigenvalue.
#include "plan/ladders.hpp"

namespace agents::detail {
namespace {

/// The linear solvers cannot weigh their iterate, so they take the least weight that it could have. They
/// round as the heaviest rows do.
double null_aim(const Situation& s, Projection wanted, double tightening) {
  const auto plain = aim(s.facts, s.options, tightening);
  const auto weight = std::clamp(2 * std::abs(wanted.value) / s.facts.scale, s.facts.least_weight, 1.0);
  return std::max(allowed_residual(plain, weight), std::min(plain, rounding_residual / 4));
}

/// The steps to try before the first local one.
std::vector<Step> shortcuts(const Situation& s, Projection wanted, KrylovSolver local) {
  std::vector<Step> steps;
  const bool descent = local.method == Krylov::conjugate_gradients;
  const bool chain = local.method == Krylov::bicgstab;
  const bool hermitian = s.facts.hermitian && wanted.value.imag() == 0;
  const auto affordable = dear(s, s.facts);
  const auto direct = [&](Budget budget) {
    // Beside a Jordan block, inverse iteration is no projection, and cannot count an eigenspace.
    if (!s.engine.factors || budget.work == 0 || (wanted.for_basis && !hermitian)) return;
    const auto offset =
        std::clamp(4 * null_aim(s, wanted, 1), tuning::least_null_offset, tuning::most_null_offset);
    const auto structure = hermitian ? Structure::hermitian : Structure::general;
    steps.emplace_back(InverseIteration{InverseIteration::Shifts::fixed,
                                        {budget, structure, local.sign, offset * s.facts.scale}});
  };
  const bool has_levels = descent && hermitian && levels_fit(s);
  if (is_tree_like(s) && (descent || chain)) direct(cheap(s));
  const bool has_rival = has_levels || (affordable.work > 0 && !wanted.for_basis);
  local.patience = {tuning::before_levels};
  if (has_rival && (chain || (descent && !(has_levels && s.depth >= tuning::deep))))
    steps.emplace_back(local);
  if (has_levels) {
    const Patience patience{affordable.work > 0 ? tuning::levels_before_factors
                                                : tuning::levels_before_diagonal};
    steps.emplace_back(Lobpcg{multilevel(s, local.sign), local.sign, wanted.value.real(), patience, true});
  }
  // Inside the spectrum there are no levels, and dear factors cost as much as thousands of steps. A value
  // beyond the diagonal may be inside too.
  const auto within =
      local.sign * (wanted.value.real() - bound_at(s.facts, local.sign > 0 ? End::smallest : End::largest));
  const bool may_be_inside = has_levels && within > tuning::inside_slack * s.facts.light_scale();
  if (affordable.work > 0 && (may_be_inside || (has_rival && local.method == Krylov::minres))) {
    direct(cheap(s));
    steps.emplace_back(KrylovSolver{
        Krylov::minres, diagonal_of(s, Diagonal::Rule::paper), 1, {tuning::before_dear_factors}});
  }
  direct(affordable);
  if (const auto budget = dearest(s, s.facts);
      budget.work > 0 && !descent && (hermitian || !wanted.for_basis)) {
    local.patience = {tuning::before_dearest_factors};
    if (!hermitian) steps.emplace_back(local);
    direct(budget);
  }
  return steps;
}

}  // namespace

bool could_use_weights(const Situation& s, Complex lambda) {
  return s.options.algorithm == Algorithm::automatic &&
         s.options.preconditioner == Preconditioner::automatic &&
         acceleration_of(s.options) == Acceleration::krylov && s.facts.has_entries() && !s.facts.hermitian &&
         is_real(s.facts, lambda);
}

Ladder ladder_of(const Situation& s, const Request& request, Projection wanted) {
  auto steps = local_steps(s, wanted);
  const auto* const first = std::get_if<KrylovSolver>(&steps.front());
  const bool is_descent = first != nullptr && first->method == Krylov::conjugate_gradients;
  if (first != nullptr && s.blocks && is_free(s.options) && s.facts.has_entries()) {
    const auto quicker = shortcuts(s, wanted, *first);
    steps.insert(steps.begin(), quicker.begin(), quicker.end());
  }
  const Sharpness sharpness{.slack = std::max(1.0, s.options.tolerance / Options().tolerance)};
  auto rungs = rungs_of(
      steps, {{}, null_aim(s, wanted, request.tightening), wanted.value, Iteration::Start::given, sharpness});
  if (has_weak_rows(s)) rungs.back().when = Attempt::When::vanished;
  // Coarse levels need a symmetric matrix. What they give serves as a start, and is mostly good as it is.
  if (is_descent && s.symmetrisable && !s.facts.complex && s.depth >= tuning::deep) {
    rungs.front().when = Attempt::When::always;
    std::get<Iteration>(rungs.front().action).start = Iteration::Start::latest;
    rungs.insert(rungs.begin(), {Request{wanted, Scrutiny::residual, request.tightening}, Symmetrising{}});
  }
  return rungs;
}

}  // namespace agents::detail
