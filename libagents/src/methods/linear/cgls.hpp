#pragma once

#include "methods/linear/cycle.hpp"

namespace agents::detail {

/// Conjugate gradients on A* W A, never forming it.
template <class P, Number T, Weights W>
  requires Preconditioning<P, T>
Task<bool> cgls(const System<T>& system, T* r, Cycle& cycle, W weight) {
  Site& site = system.site;
  Workspace<T> work(site, 4, system.width);
  T *const x = system.x, *const weighted = work[0], *const gradient = work[1], *const p = work[2],
           *const ap = work[3];
  P m(system);
  const auto mg = m.latest;
  const auto measure =
      system.kernel([=](auto i) { return Norms::terms(x[i], r[i], inner(gradient[i], mg(i, gradient[i]))); });
  const auto measure_curvature = system.kernel([=](auto i) { return std::array{weight[i] * square(ap[i])}; });

  system.update([=](auto i) { weighted[i] = weight[i] * r[i]; });
  double last_gamma = 0;
  while (site.iterations() < system.limit) {
    co_await m.multiply(Side::adjoint, weighted, gradient, measure);
    const auto sums = co_await site.sum<Norms::width + 1>();
    const auto gamma = sums[Norms::width];
    // A gradient lost in the residual's rounding means that b is out of A's range.
    if ((last_gamma > 0 && cycle.over(Norms(sums))) || gamma <= square(least_residual) * sums[0]) break;
    const auto beta = last_gamma > 0 ? gamma / last_gamma : 0;
    system.update([=](auto i) { p[i] = mg(i, gradient[i]) + beta * p[i]; });
    co_await system.multiply(Side::forward, p, ap, measure_curvature);
    const auto curvature = co_await site.sum<1>();
    if (!(curvature[0] > 0)) break;
    const auto alpha = gamma / curvature[0];
    system.update([=](auto i) {
      x[i] += alpha * p[i];
      r[i] -= alpha * ap[i];
      weighted[i] = weight[i] * r[i];
    });
    last_gamma = gamma;
    co_await system.tick(cycle.residual());
  }
  co_return true;
}

}  // namespace agents::detail
