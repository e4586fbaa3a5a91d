#include "methods/krylov.hpp"

#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// One unbroken run of a method, from a recomputed residual.
class Cycle {
 public:
  Cycle(Judge& judge, const Gauge& start)
      : judge_(judge), floor_(judge.noise(start)), best_(start.residual) {}

  /// Whether to go back and recompute. Near rounding level, a singular system's residual holds noise that
  /// no step can remove, and trying would wreck the answer; so there the first setback ends the cycle.
  bool over(const Gauge& now) {
    since_best_ = now.residual < best_ ? 0 : since_best_ + 1;
    best_ = std::min(best_, now.residual);
    ++steps_;
    return judge_.verdict(now) || now.residual <= floor_ || (at_rounding_level() && now.residual > 2 * best_);
  }
  [[nodiscard]] bool at_rounding_level() const { return best_ <= 100 * floor_; }
  [[nodiscard]] bool stagnant() const { return since_best_ > 100 + steps_ / 2; }
  [[nodiscard]] std::optional<double> residual() const { return judge_.relative_residual(); }

 private:
  Judge& judge_;
  double floor_;
  double best_;
  std::uint64_t steps_ = 0;
  std::uint64_t since_best_ = 0;
};

struct Ones {
  constexpr double operator[](std::size_t /*i*/) const { return 1; }
};

template <class W>
concept Weights = std::same_as<W, Ones> || std::same_as<W, const double*>;

/// Conjugate gradients in two sweeps and one global sum a step. The next r* M r is predicted from this
/// step's sums, for beta alone, and recomputed in the next step (Chen and Carson's arrangement).
/// Gives false on meeting negative curvature.
template <Number T, Weights W>
Task<bool> conjugate_gradients(const System<T>& system, W weight, T* r, Cycle& cycle) {
  Site& site = system.site;
  Workspace<T> work(site, 2);
  T *const x = system.x, *const p = work[0], *const ap = work[1];
  const auto* const gain = system.gain;
  const Kernel measure([=](auto i) {
    const auto m = weight[i] * gain[i];
    return Gauge::terms(x[i], r[i], weight[i] * inner(p[i], ap[i]), m * square(r[i]), m * inner(r[i], ap[i]),
                        m * square(ap[i]));
  });

  site.update([=](auto i) { p[i] = gain[i] * r[i]; });
  for (bool first = true; site.iterations() < system.limit; first = false) {
    co_await system.a.apply(Side::forward, p, ap, measure);
    const auto sums = co_await site.sum<Gauge::width + 4>();
    if (!first && cycle.over(Gauge(sums))) break;
    const auto curvature = sums[Gauge::width];
    if (!(system.sign * curvature > 0)) co_return cycle.at_rounding_level();
    const auto gamma = sums[Gauge::width + 1];
    const auto alpha = gamma / curvature;
    const auto beta =
        std::max(0.0, 1 - alpha * (2 * sums[Gauge::width + 2] - alpha * sums[Gauge::width + 3]) / gamma);
    site.update([=](auto i) {
      x[i] += alpha * p[i];
      r[i] -= alpha * ap[i];
      p[i] = gain[i] * r[i] + beta * p[i];
    });
    co_await site.tick(bundle(x), cycle.residual());
  }
  co_return true;
}

/// Conjugate gradients on A* W A, never forming it.
template <Number T, Weights W>
Task<bool> cgls(const System<T>& system, W weight, T* r, Cycle& cycle) {
  Site& site = system.site;
  Workspace<T> work(site, 4);
  T *const x = system.x, *const weighted = work[0], *const gradient = work[1], *const p = work[2],
           *const ap = work[3];
  const auto* const gain = system.gain;
  const Kernel measure([=](auto i) { return Gauge::terms(x[i], r[i], gain[i] * square(gradient[i])); });
  const Kernel measure_curvature([=](auto i) { return std::array{weight[i] * square(ap[i])}; });

  site.update([=](auto i) { weighted[i] = weight[i] * r[i]; });
  double last_gamma = 0;
  while (site.iterations() < system.limit) {
    co_await system.a.apply(Side::adjoint, weighted, gradient, measure);
    const auto sums = co_await site.sum<Gauge::width + 1>();
    const auto gamma = sums[Gauge::width];
    // A gradient lost in the residual's rounding means that b is out of A's range.
    if ((last_gamma > 0 && cycle.over(Gauge(sums))) || gamma <= 1e-30 * sums[0]) break;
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
    co_await site.tick(bundle(x), cycle.residual());
  }
  co_return true;
}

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
template <Number T, Weights W>
Task<bool> minres(const System<T>& system, W weight, T* r, Cycle& cycle) {
  Site& site = system.site;
  Workspace<T> work(site, 6);
  // z is the Lanczos vector at length beta, v is z preconditioned, and d is the direction of the step.
  T *const x = system.x, *const v = work[0], *const av = work[1];
  T *z = work[2], *z_before = work[3], *d = work[4], *d_before = work[5];
  const auto* const gain = system.gain;

  auto length = co_await site.sum([=](auto i) {
    z[i] = r[i];
    v[i] = gain[i] * r[i];
    return std::array{weight[i] * inner(z[i], v[i])};
  });
  auto beta = std::sqrt(length[0]);
  double beta_before = 0;
  Rotations q{.remainder = beta};
  while (beta > 0 && site.iterations() < system.limit) {
    const auto unit = 1 / beta;
    const Kernel measure([=, back = beta_before > 0 ? beta / beta_before : 0](auto i) {
      z_before[i] = unit * av[i] - back * z_before[i];
      return Gauge::terms(x[i], r[i], weight[i] * inner(v[i], z_before[i]));
    });
    co_await system.a.apply(Side::forward, v, av, measure);
    const auto sums = co_await site.sum<Gauge::width + 1>();
    if (beta_before > 0 && cycle.over(Gauge(sums))) break;
    const auto alpha = unit * sums[Gauge::width];
    std::swap(z, z_before);
    length = co_await site.sum([=, along = alpha * unit](auto i) {
      z[i] -= along * z_before[i];
      return std::array{weight[i] * gain[i] * square(z[i])};
    });
    beta_before = std::exchange(beta, std::sqrt(length[0]));
    q.add_column(alpha, beta);
    if (!(q.pivot > 0)) break;
    std::swap(d, d_before);
    site.update([=, over_pivot = 1 / q.pivot, fresh = q.step / q.pivot](auto i) {
      d[i] = over_pivot * (unit * v[i] - q.two_above * d[i] - q.above * d_before[i]);
      x[i] += q.step * d[i];
      r[i] = q.sine * q.sine * r[i] - fresh * z[i];
      v[i] = gain[i] * z[i];
    });
    co_await site.tick(bundle(x), cycle.residual());
  }
  co_return true;
}

/// Van der Vorst's BiCGSTAB with real coefficients, for a real A. It needs no adjoint, and has no guarantee.
template <Number T>
Task<bool> bicgstab(const System<T>& system, T* r, Cycle& cycle) {
  Site& site = system.site;
  Workspace<T> work(site, 5);
  T *const x = system.x, *const shadow = work[0], *const p = work[1], *const ap = work[2], *const s = work[3],
           *const as = work[4];
  const auto* const gain = system.gain;
  const Kernel measure_p([=](auto i) { return Gauge::terms(x[i], r[i], inner(shadow[i], ap[i])); });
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
    const auto sums = co_await site.sum<Gauge::width + 1>();
    if (!first && (cycle.over(Gauge(sums)) || cycle.stagnant())) break;
    const auto alpha = rho / sums[Gauge::width];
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
    co_await site.tick(bundle(x), cycle.residual());
  }
  co_return true;
}

template <Number T, Weights W>
Task<bool> run_cycle(Routine routine, const System<T>& system, W weight, T* r, Cycle& cycle) {
  if (routine == Routine::spgda) return conjugate_gradients(system, weight, r, cycle);
  if (routine == Routine::minres) return minres(system, weight, r, cycle);
  if (routine == Routine::bicgstab) return bicgstab(system, r, cycle);
  return cgls(system, weight, r, cycle);
}

}  // namespace

template <Number T>
Task<Ending> solve_krylov(Routine routine, const System<T>& system, Judge& judge) {
  constexpr int most_idle_cycles = 2;
  Site& site = system.site;
  Workspace<T> work(site, 1);
  T* const r = work[0];
  const Kernel residual([r, x = system.x, b = system.b](auto i) {
    r[i] = (b != nullptr ? b[i] : T{}) - r[i];
    return Gauge::terms(x[i], r[i]);
  });
  auto best = std::numeric_limits<double>::infinity();
  for (int idle_cycles = 0;;) {
    co_await system.a.apply(Side::forward, system.x, r, residual);
    const Gauge now(co_await site.sum<Gauge::width>());
    if (const auto ending = judge.verdict(now)) co_return *ending;
    if (site.iterations() >= system.limit) co_return Ending::exhausted;
    idle_cycles = now.residual < best / 2 ? 0 : idle_cycles + 1;
    if (idle_cycles == most_idle_cycles) co_return Ending::stalled;
    best = std::min(best, now.residual);

    Cycle cycle(judge, now);
    auto steps = system.weights != nullptr ? run_cycle(routine, system, system.weights, r, cycle)
                                           : run_cycle(routine, system, Ones{}, r, cycle);
    const bool definite = co_await steps;
    if (!definite) co_return Ending::indefinite;
  }
}

template Task<Ending> solve_krylov(Routine, const System<double>&, Judge&);
template Task<Ending> solve_krylov(Routine, const System<Complex>&, Judge&);

}  // namespace agents::detail
