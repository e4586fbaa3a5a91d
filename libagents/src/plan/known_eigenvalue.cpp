// The ladder for a known eigenvalue.
#include "plan/ladders.hpp"

namespace agents::detail {
namespace {

using Rule = Diagonal::Rule;

bool is_real(const Facts& facts, Complex lambda) {
  return std::abs(lambda.imag()) <= structure_tolerance * facts.scale;
}

bool has_weak_rows(const Situation& s) {
  return is_free(s.options) && s.facts.weakest_coupling < tuning::weak_row * s.facts.light_scale();
}

/// The preconditioner that the options name, or else `otherwise`.
Diagonal diagonal_of(const Situation& s, Rule otherwise) {
  // The user's Q is taken as it is.
  if (s.own_diagonal) return {Rule::own, s.options.floor.value_or(0)};
  switch (s.options.preconditioner) {
    case Preconditioner::paper: return {Rule::paper, floor_of(s)};
    case Preconditioner::schur: return {Rule::schur, floor_of(s)};
    case Preconditioner::tight: return {Rule::tight, floor_of(s)};
    default: return {otherwise, floor_of(s)};
  }
}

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
    steps.emplace_back(
        KrylovSolver{Krylov::minres, diagonal_of(s, Rule::paper), 1, {tuning::before_dear_factors}});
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

std::vector<Step> local_steps(const Situation& s, Projection wanted) {
  const auto& facts = s.facts;
  const auto lambda = wanted.value;
  const auto acceleration = acceleration_of(s.options);
  const bool krylov = acceleration == Acceleration::krylov;
  const auto spgda = [&](Rule rule) {
    const double sign = lambda.real() <= facts.centre ? 1 : -1;
    const auto q = diagonal_of(s, rule);
    return krylov ? Step(KrylovSolver{Krylov::conjugate_gradients, q, sign}) : Spgda{q, acceleration, sign};
  };
  const auto pgda = [&](Rule rule) {
    auto q = diagonal_of(s, rule);
    if (q.rule == Rule::paper) q.reach = facts.reach;
    return krylov ? Step(KrylovSolver{Krylov::cgls, q}) : Pgda{q, acceleration};
  };
  const auto minres = [&](Rule rule) { return Step(KrylovSolver{Krylov::minres, diagonal_of(s, rule)}); };
  if (is_symmetric(s.options.algorithm)) return {spgda(Rule::paper)};
  if (s.options.algorithm != Algorithm::automatic) return {pgda(Rule::paper)};

  // A semidefinite matrix has a diagonal of one sign, and no zero on it unless the whole row is zero.
  const auto slack = s.options.tolerance * facts.light_scale();
  const bool at_bottom = lambda.real() <= facts.diagonal.low + slack;
  const bool at_top = lambda.real() >= facts.diagonal.high - slack;
  const bool self_adjoint = is_real(facts, lambda) && (facts.hermitian || s.symmetrisable);
  // With these signs A may be a singular M-matrix, as a Markov chain's is. Its null space is then clear of
  // its range, which is what a method without the adjoint needs.
  const bool chain_like =
      !facts.complex && lambda.imag() == 0 &&
      ((at_top && facts.off_diagonal.low >= 0) || (at_bottom && facts.off_diagonal.high <= 0));

  std::vector<Step> steps;
  if (self_adjoint && (at_bottom || at_top))
    steps.push_back(spgda(krylov && facts.has_entries() ? Rule::jacobi : Rule::paper));
  if (krylov && self_adjoint) steps.push_back(minres(Rule::paper));
  if (krylov && !self_adjoint && chain_like && is_free(s.options) && !wanted.for_basis)
    steps.emplace_back(KrylovSolver{Krylov::bicgstab, diagonal_of(s, Rule::jacobi)});
  // A kept Q has no weights for the rows.
  steps.push_back(pgda(krylov && !s.keeps_diagonals ? Rule::balanced : Rule::tight));
  if (has_weak_rows(s)) steps.push_back(krylov && self_adjoint ? minres(Rule::schur) : pgda(Rule::schur));
  return steps;
}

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
