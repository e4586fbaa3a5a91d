#pragma once

#include "methods/krylov.hpp"

namespace agents::detail {

/// PGDA with `krylov` acceleration: conjugate gradients on A* W A, never forming it.
struct Cgls {
  static constexpr bool normal_equations = true;
  Diagonal q{};

  static auto fields(auto& self) { return std::tie(self.q); }

  template <Number T, Weights W>
  static Task<bool> cycle(const System<T>& system, T* r, Cycle& cycle, W weight) {
    Site& site = system.site;
    Workspace<T> work(site, 4);
    T *const x = system.x, *const weighted = work[0], *const gradient = work[1], *const p = work[2],
             *const ap = work[3];
    const auto* const gain = system.m.diagonal();
    const Kernel measure([=](auto i) { return Norms::terms(x[i], r[i], gain[i] * square(gradient[i])); });
    const Kernel measure_curvature([=](auto i) { return std::array{weight[i] * square(ap[i])}; });

    site.update([=](auto i) { weighted[i] = weight[i] * r[i]; });
    double last_gamma = 0;
    while (site.iterations() < system.limit) {
      co_await system.a.apply(Side::adjoint, weighted, gradient, measure);
      const auto sums = co_await site.sum<Norms::width + 1>();
      const auto gamma = sums[Norms::width];
      // A gradient lost in the residual's rounding means that b is out of A's range.
      if ((last_gamma > 0 && cycle.over(Norms(sums))) || gamma <= 1e-30 * sums[0]) break;
      const auto beta = last_gamma > 0 ? gamma / last_gamma : 0;
      site.update([=](auto i) { p[i] = gain[i] * gradient[i] + beta * p[i]; });
      co_await system.a.apply(Side::forward, p, ap, measure_curvature);
      const auto curvature = co_await site.sum<1>();
      if (!(curvature[0] > 0)) break;
      const auto alpha = gamma / curvature[0];
      site.update([=](auto i) {
        x[i] += alpha * p[i];
        r[i] -= alpha * ap[i];
        weighted[i] = weight[i] * r[i];
      });
      last_gamma = gamma;
      co_await site.tick(Block(x).reals(), cycle.residual());
    }
    co_return true;
  }
};

}  // namespace agents::detail
