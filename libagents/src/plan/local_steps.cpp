// The steps that need only a diagonal. A lone agent chooses among them too.
#include "plan/ladders.hpp"

namespace agents::detail {

std::vector<Step> local_steps(const Situation& s, Projection wanted) {
  using Rule = Diagonal::Rule;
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

}  // namespace agents::detail
