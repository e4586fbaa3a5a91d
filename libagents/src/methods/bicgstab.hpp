#pragma once

#include "methods/krylov.hpp"
#include "support/hash.hpp"

namespace agents::detail {

/// Van der Vorst's BiCGSTAB with real coefficients, for a real A. It needs no adjoint, and has no guarantee.
struct Bicgstab {
  Diagonal q{};
  Patience patience{};

  static auto fields(auto& self) { return std::tie(self.q, self.patience); }

  template <Number T, Weights W>
  static Task<bool> cycle(const System<T>& system, T* r, Cycle& cycle, W /*weight*/) {
    Site& site = system.site;
    Workspace<T> work(site, 5);
    T *const x = system.x, *const shadow = work[0], *const p = work[1], *const ap = work[2],
             *const s = work[3], *const as = work[4];
    const auto* const gain = system.m.diagonal();
    const Kernel measure_p([=](auto i) { return Norms::terms(x[i], r[i], inner(shadow[i], ap[i])); });
    const Kernel measure_s([=](auto i) {
      return std::array{inner(as[i], r[i]), square(as[i]), inner(shadow[i], r[i]), inner(shadow[i], as[i])};
    });

    // The usual shadow, r itself, is a left eigenvector in PageRank, and breaks the method down at once.
    const auto start = co_await site.sum([=, first = site.position(0), seed = site.iterations()](auto i) {
      shadow[i] = uniform(seed, first + i) - 0.5;
      p[i] = gain[i] * r[i];
      return std::array{inner(shadow[i], r[i])};
    });
    auto rho = start[0];
    for (bool first = true; site.iterations() < system.limit; first = false) {
      co_await system.a.apply(Side::forward, p, ap, measure_p);
      const auto sums = co_await site.sum<Norms::width + 1>();
      if (!first && (cycle.over(Norms(sums)) || cycle.stagnant())) break;
      const auto alpha = rho / sums[Norms::width];
      if (!std::isfinite(alpha) || alpha == 0) break;
      site.update([=](auto i) {
        r[i] -= alpha * ap[i];
        s[i] = gain[i] * r[i];
      });
      co_await system.a.apply(Side::forward, s, as, measure_s);
      const auto dots = co_await site.sum<4>();
      const auto omega = dots[1] > 0 ? dots[0] / dots[1] : 0;
      const auto next_rho = dots[2] - omega * dots[3];
      const auto beta = omega != 0 ? next_rho / rho * alpha / omega : 0;
      site.update([=](auto i) {
        x[i] += alpha * p[i] + omega * s[i];
        r[i] -= omega * as[i];
        p[i] = gain[i] * (r[i] - beta * omega * ap[i]) + beta * p[i];
      });
      rho = next_rho;
      co_await site.tick(Block(x).reals(), cycle.residual());
    }
    co_return true;
  }
};

}  // namespace agents::detail
