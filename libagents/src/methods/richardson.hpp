#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/factorisation.hpp"

namespace agents::detail {

/// x -= M A x, where M holds the factors of A + offset I. That is x = offset M x: inverse iteration, at a
/// scale that keeps a null vector as it is.
struct Richardson {
  Factorisation factors{};

  static auto fields(auto& self) { return std::tie(self.factors); }
};

template <Number T>
Task<Finding> solve(const Richardson& method, const LocalProblem<T>& problem) {
  constexpr int most_steps = 50;
  Site& site = problem.site;
  FactorisationPreconditioner<T> m(site, method.factors);
  const bool suits = co_await m.set_up(problem.a);
  if (!suits) co_return Finding{Ending::declined};
  site.enter(Phase::iterations);
  Workspace<T> work(site, 1);
  T *const x = problem.x.data, *const ax = work[0];
  const Kernel measure([=](auto i) { return Norms::terms(x[i], -ax[i]); });
  const auto offset = method.factors.offset / problem.a.form.unit;
  const Kernel shrink([=](auto i) { x[i] *= offset; });
  StoppingRule rule(StoppingRule::Target::null_vector, problem.goal.tolerance);
  double before = 0;
  for (int step = 0;; ++step) {
    co_await problem.a.apply(Side::forward, x, ax, measure);
    auto ending = rule.test(Norms(co_await site.sum<Norms::width>()));
    // Far from normal, a matrix can nearly annihilate a vector with no eigenvalue near.
    if (ending == Ending::vanished && method.factors.structure == Structure::general)
      ending = Ending::declined;
    // A second step shows the gap: it shrinks the residual by offset / gap.
    if (ending == Ending::reached && step == 1 && site.iterations() < problem.goal.limit) ending.reset();
    if (!ending && site.iterations() >= problem.goal.limit) ending = Ending::exhausted;
    const auto now = std::max(rule.relative_residual().value_or(0), 1e-16);
    const auto gap = step > 1 ? offset * std::max(before / now - 1, 1e-3) : 0;
    if (ending || step == most_steps)
      co_return Finding{ending.value_or(Ending::declined), rule.best_quotient() + problem.a.shift,
                        std::min(gap, 1.0)};
    before = now;
    co_await site.tick(problem.x.reals(), rule.relative_residual());
    co_await m.apply(x, x, shrink);
  }
}

}  // namespace agents::detail
