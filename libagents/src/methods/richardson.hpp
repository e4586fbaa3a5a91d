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
  const Kernel shrink([=, offset = method.factors.offset / problem.a.form.unit](auto i) { x[i] *= offset; });
  StoppingRule rule(StoppingRule::Target::null_vector, problem.goal.tolerance);
  for (int step = 0;; ++step) {
    co_await problem.a.apply(Side::forward, x, ax, measure);
    auto ending = rule.test(Norms(co_await site.sum<Norms::width>()));
    // Far from normal, a matrix can nearly annihilate a vector with no eigenvalue near.
    if (ending == Ending::vanished && method.factors.structure == Structure::general)
      ending = Ending::declined;
    if (!ending && site.iterations() >= problem.goal.limit) ending = Ending::exhausted;
    if (ending || step == most_steps)
      co_return Finding{ending.value_or(Ending::declined), rule.best_quotient() + problem.a.shift};
    co_await site.tick(problem.x.reals(), rule.relative_residual());
    co_await m.apply(x, x, shrink);
  }
}

}  // namespace agents::detail
