#pragma once

#include "methods/krylov.hpp"

namespace agents::detail {

/// SPGDA with `krylov` acceleration, for an A that is semidefinite.
struct ConjugateGradients {
  Diagonal q{};
  double sign = 1;
  Patience patience{};

  static auto fields(auto& self) { return std::tie(self.q, self.sign, self.patience); }

  /// Conjugate gradients in two sweeps and one global sum a step. The next r* M r is predicted from this
  /// step's sums, for beta alone, and recomputed in the next step (Chen and Carson's arrangement).
  template <Number T, Weights W>
  static Task<bool> cycle(const System<T>& system, T* r, Cycle& cycle, W weight) {
    Site& site = system.site;
    Workspace<T> work(site, 2);
    T *const x = system.x, *const p = work[0], *const ap = work[1];
    const auto* const gain = system.m.diagonal();
    const Kernel measure([=](auto i) {
      const auto m = weight[i] * gain[i];
      return Norms::terms(x[i], r[i], weight[i] * inner(p[i], ap[i]), m * square(r[i]),
                          m * inner(r[i], ap[i]), m * square(ap[i]));
    });

    site.update([=](auto i) { p[i] = gain[i] * r[i]; });
    for (bool first = true; site.iterations() < system.limit; first = false) {
      co_await system.a.apply(Side::forward, p, ap, measure);
      const auto sums = co_await site.sum<Norms::width + 4>();
      if (!first && cycle.over(Norms(sums))) break;
      const auto curvature = sums[Norms::width];
      if (!(system.sign * curvature > 0)) co_return cycle.at_rounding_level();
      const auto gamma = sums[Norms::width + 1];
      const auto alpha = gamma / curvature;
      const auto beta =
          std::max(0.0, 1 - alpha * (2 * sums[Norms::width + 2] - alpha * sums[Norms::width + 3]) / gamma);
      site.update([=](auto i) {
        x[i] += alpha * p[i];
        r[i] -= alpha * ap[i];
        p[i] = gain[i] * r[i] + beta * p[i];
      });
      co_await site.tick(Block(x).reals(), cycle.residual());
    }
    co_return true;
  }
};

}  // namespace agents::detail
