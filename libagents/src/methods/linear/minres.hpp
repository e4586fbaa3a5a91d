#pragma once

#include "methods/linear/cycle.hpp"

namespace agents::detail {

/// The Givens rotations that MINRES applies to the Lanczos matrix, one column at a time.
struct Rotations {
  double cosine = -1, sine = 0;
  double two_above = 0, above = 0, pivot = 0;  // the newest column of the triangular factor
  double step = 0, remainder = 0;
  double next_two_above = 0, next_above = 0;

  void add_column(double alpha, double beta) {
    two_above = next_two_above;
    above = cosine * next_above + sine * alpha;
    const auto on_diagonal = sine * next_above - cosine * alpha;
    next_two_above = sine * beta;
    next_above = -cosine * beta;
    pivot = std::hypot(on_diagonal, beta);
    cosine = on_diagonal / pivot;
    sine = beta / pivot;
    step = cosine * remainder;
    remainder *= sine;
  }
};

/// Paige and Saunders' MINRES, for a Hermitian A that need not be definite.
template <class P, Number T, Weights W>
  requires Preconditioning<P, T>
Task<bool> minres(const System<T>& system, T* r, Cycle& cycle, W weight) {
  Site& site = system.site;
  Workspace<T> work(site, 6, system.width);
  // z is the Lanczos vector at length beta, v is z preconditioned, and d is the direction of the step.
  T *const x = system.x, *const v = work[0], *const av = work[1];
  T *z = work[2], *z_before = work[3], *d = work[4], *d_before = work[5];
  P m(system);

  co_await m.update([=](auto i) { return z[i] = r[i]; },
                    [=](auto i, T mz) {
                      v[i] = mz;
                      return std::array{weight[i] * inner(z[i], mz)};
                    });
  auto length = co_await site.sum<1>();
  auto beta = std::sqrt(length[0]);
  double beta_before = 0;
  Rotations q{.remainder = beta};
  while (beta > 0 && site.iterations() < system.limit) {
    const auto unit = 1 / beta;
    const auto measure = system.kernel([=, back = beta_before > 0 ? beta / beta_before : 0](auto i) {
      z_before[i] = unit * av[i] - back * z_before[i];
      return Norms::terms(x[i], r[i], weight[i] * inner(v[i], z_before[i]));
    });
    co_await system.multiply(Side::forward, v, av, measure);
    const auto sums = co_await site.sum<Norms::width + 1>();
    if (beta_before > 0 && cycle.over(Norms(sums))) break;
    const auto alpha = unit * sums[Norms::width];
    std::swap(z, z_before);
    co_await m.update([=, along = alpha * unit](auto i) { return z[i] -= along * z_before[i]; },
                      [=](auto i, T mz) { return std::array{weight[i] * inner(z[i], mz)}; });
    length = co_await site.sum<1>();
    beta_before = std::exchange(beta, std::sqrt(length[0]));
    q.add_column(alpha, beta);
    if (!(q.pivot > 0)) break;
    std::swap(d, d_before);
    system.update([=, mz = m.latest, over_pivot = 1 / q.pivot, fresh = q.step / q.pivot](auto i) {
      d[i] = over_pivot * (unit * v[i] - q.two_above * d[i] - q.above * d_before[i]);
      x[i] += q.step * d[i];
      r[i] = q.sine * q.sine * r[i] - fresh * z[i];
      v[i] = mz(i, z[i]);
    });
    co_await system.tick(cycle.residual());
  }
  co_return true;
}

}  // namespace agents::detail
