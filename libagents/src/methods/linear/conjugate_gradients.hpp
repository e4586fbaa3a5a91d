#pragma once

#include "methods/linear/cycle.hpp"

namespace agents::detail {

/// Hestenes and Stiefel's conjugate gradients, in two sweeps and one global sum a step. The next r* M r is
/// predicted from this step's sums, for beta alone, and recomputed in the next step (Chen and Carson's
/// arrangement).
template <class P, Number T, Weights W>
  requires Preconditioning<P, T>
Task<bool> conjugate_gradients(const System<T>& system, T* r, Cycle& cycle, W weight) {
  Site& site = system.site;
  Workspace<T> work(site, 2, system.width);
  T *const x = system.x, *const p = work[0], *const ap = work[1];
  P m(system);
  const auto mr = m.kept, map = m.latest;
  const auto measure = system.kernel([=](auto i) {
    return Norms::terms(x[i], r[i], weight[i] * inner(p[i], ap[i]), weight[i] * inner(r[i], mr(i, r[i])),
                        weight[i] * inner(ap[i], mr(i, r[i])), weight[i] * inner(ap[i], map(i, ap[i])));
  });
  co_await m.update([=](auto i) { return r[i]; }, [=](auto i, T z) { mr.set(i, p[i] = z); });

  for (bool first = true; site.iterations() < system.limit; first = false) {
    co_await m.multiply(Side::forward, p, ap, measure);
    const auto sums = co_await site.sum<Norms::width + 4>();
    if (!first && cycle.over(Norms(sums))) break;
    const auto curvature = sums[Norms::width];
    if (!(system.sign * curvature > 0)) co_return cycle.at_rounding_level();
    const auto gamma = sums[Norms::width + 1];
    const auto alpha = gamma / curvature;
    const auto beta =
        std::max(0.0, 1 - alpha * (2 * sums[Norms::width + 2] - alpha * sums[Norms::width + 3]) / gamma);
    system.update([=](auto i) {
      x[i] += alpha * p[i];
      mr.set(i, mr(i, r[i]) - alpha * map(i, ap[i]));
      r[i] -= alpha * ap[i];
      p[i] = mr(i, r[i]) + beta * p[i];
    });
    co_await system.tick(cycle.residual());
  }
  co_return true;
}

}  // namespace agents::detail
