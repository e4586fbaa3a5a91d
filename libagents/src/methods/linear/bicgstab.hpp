#pragma once

#include "methods/linear/cycle.hpp"
#include "support/hash.hpp"

namespace agents::detail {

/// Van der Vorst's BiCGSTAB with real coefficients, preconditioned from the right.
template <class P, Number T>
  requires Preconditioning<P, T>
Task<bool> bicgstab(const System<T>& system, T* r, Cycle& cycle) {
  Site& site = system.site;
  Workspace<T> work(site, 5, system.width);
  T *const x = system.x, *const shadow = work[0], *const p = work[1], *const ap = work[2], *const s = work[3],
           *const as = work[4];
  P m(system);
  const auto measure_p =
      system.kernel([=](auto i) { return Norms::terms(x[i], r[i], inner(shadow[i], ap[i])); });
  const auto measure_s = system.kernel([=](auto i) {
    return std::array{inner(as[i], r[i]), square(as[i]), inner(shadow[i], r[i]), inner(shadow[i], as[i])};
  });

  // The usual shadow, r itself, is a left eigenvector in PageRank, and breaks the method down at once.
  co_await m.update([=](auto i) { return r[i]; },
                    [=, first = site.position(0) * system.width, seed = site.iterations()](auto i, T mr) {
                      shadow[i] = uniform(seed, first + i) - 0.5;
                      p[i] = mr;
                      return std::array{inner(shadow[i], r[i])};
                    });
  const auto start = co_await site.sum<1>();
  auto rho = start[0];
  for (bool first = true; site.iterations() < system.limit; first = false) {
    co_await system.multiply(Side::forward, p, ap, measure_p);
    const auto sums = co_await site.sum<Norms::width + 1>();
    if (!first && (cycle.over(Norms(sums)) || cycle.stagnant())) break;
    const auto alpha = rho / sums[Norms::width];
    if (!std::isfinite(alpha) || alpha == 0) break;
    co_await m.update([=](auto i) { return r[i] -= alpha * ap[i]; }, [=](auto i, T mr) { s[i] = mr; });
    co_await system.multiply(Side::forward, s, as, measure_s);
    const auto dots = co_await site.sum<4>();
    const auto omega = dots[1] > 0 ? dots[0] / dots[1] : 0;
    const auto next_rho = dots[2] - omega * dots[3];
    const auto beta = omega != 0 ? next_rho / rho * alpha / omega : 0;
    const auto advance = [=](auto i) {
      x[i] += alpha * p[i] + omega * s[i];
      r[i] -= omega * as[i];
      return r[i] - beta * omega * ap[i];
    };
    co_await m.update(advance, [=](auto i, T change) { p[i] = change + beta * p[i]; });
    rho = next_rho;
    co_await system.tick(cycle.residual());
  }
  co_return true;
}

}  // namespace agents::detail
