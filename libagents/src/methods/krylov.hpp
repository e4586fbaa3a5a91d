#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/diagonal.hpp"

// What the Krylov methods for A x = b share. A may be singular.
namespace agents::detail {

template <Number T>
struct System {
  Site& site;
  LinearMap<T>& a;
  T* x;
  /// Null for 0.
  const T* b;
  SitePreconditioner<T>& m;
  /// Null for ones. Conjugate gradients and MINRES need diag(weights) A to be Hermitian; CGLS weighs the
  /// squares of the residual by them.
  const double* weights;
  /// The site's iteration count at which to give up.
  std::uint64_t limit;
  /// For conjugate gradients: +1 or -1, so that sign A is positive semidefinite.
  double sign = 1;
};

/// One unbroken run of a method, from a recomputed residual.
class Cycle {
 public:
  Cycle(StoppingRule& rule, const Norms& start)
      : rule_(rule), floor_(rule.noise(start)), best_(start.residual) {}

  /// Whether to go back and recompute. Near rounding level, a singular system's residual holds noise that
  /// no step can remove, and trying would wreck the answer; so there the first setback ends the cycle.
  bool over(const Norms& now) {
    since_best_ = now.residual < best_ ? 0 : since_best_ + 1;
    best_ = std::min(best_, now.residual);
    ++steps_;
    return rule_.test(now) || now.residual <= floor_ || (at_rounding_level() && now.residual > 2 * best_);
  }
  [[nodiscard]] bool at_rounding_level() const { return best_ <= 100 * floor_; }
  [[nodiscard]] bool stagnant() const { return since_best_ > 100 + steps_ / 2; }
  [[nodiscard]] std::optional<double> residual() const { return rule_.relative_residual(); }

 private:
  StoppingRule& rule_;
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

/// Runs a cycle from the residual r. Gives false on meeting negative curvature.
template <Number T>
using CycleOf = Task<bool> (*)(const System<T>& system, T* r, Cycle& cycle);

template <class M>
concept KrylovMethod = requires { &M::template cycle<double, Ones>; };

template <KrylovMethod M, Number T>
Task<bool> cycle_of(const System<T>& system, T* r, Cycle& cycle) {
  return system.weights ? M::cycle(system, r, cycle, system.weights) : M::cycle(system, r, cycle, Ones{});
}

/// Improves x. The methods update their residual by recurrence, which drifts from the truth. So every ending
/// here rests on a recomputed residual, and the method starts afresh from that one if it is not good enough.
template <Number T>
Task<Ending> solve_krylov(CycleOf<T> method, const System<T>& system, StoppingRule& rule) {
  constexpr int most_idle_cycles = 2;
  Site& site = system.site;
  Workspace<T> work(site, 1);
  T* const r = work[0];
  const Kernel residual([r, x = system.x, b = system.b](auto i) {
    r[i] = (b != nullptr ? b[i] : T{}) - r[i];
    return Norms::terms(x[i], r[i]);
  });
  auto best = std::numeric_limits<double>::infinity();
  for (int idle_cycles = 0;;) {
    co_await system.a.apply(Side::forward, system.x, r, residual);
    const Norms now(co_await site.sum<Norms::width>());
    if (const auto ending = rule.test(now)) co_return *ending;
    if (site.iterations() >= system.limit) co_return Ending::exhausted;
    idle_cycles = now.residual < best / 2 ? 0 : idle_cycles + 1;
    if (idle_cycles == most_idle_cycles) co_return Ending::stalled;
    best = std::min(best, now.residual);

    Cycle cycle(rule, now);
    const bool definite = co_await method(system, r, cycle);
    if (!definite) co_return Ending::indefinite;
  }
}

template <KrylovMethod M, Number T>
Task<Finding> solve(const M& method, const LocalProblem<T>& problem) {
  constexpr bool normal = requires { M::normal_equations; };
  Site& site = problem.site;
  const bool has_b = site.has_input(input::right_side);
  const bool has_metric = !normal && site.has_input(input::metric);
  Workspace<T> b(site, has_b ? 1 : 0);
  Workspace<double> metric(site, has_metric ? 1 : 0);
  if (has_b) site.load(input::right_side, Block(b[0]));
  if (has_metric) site.load(input::metric, Block(metric[0]));
  DiagonalPreconditioner<T> m(site, method.q, normal ? Equations::normal : Equations::plain);
  co_await m.set_up(problem.a);

  site.enter(Phase::iterations);
  const auto [tolerance, limit, fixed, resolution] = problem.goal;
  Patience patience;
  if constexpr (requires { method.patience; }) patience = method.patience;
  StoppingRule rule(has_b ? StoppingRule::Target::nonsingular_system : StoppingRule::Target::null_vector,
                    tolerance, 0, patience);
  System<T> system{
      site, problem.a, problem.x.data, has_b ? b[0] : nullptr, m, has_metric ? metric[0] : m.row_weights(),
      limit};
  if constexpr (requires { method.sign; }) system.sign = method.sign;
  auto ending = co_await solve_krylov<T>(cycle_of<M, T>, system, rule);
  if (fixed && (ending == Ending::reached || ending == Ending::stalled || ending == Ending::exhausted)) {
    // Further steps would only amplify rounding, so the remaining iterations leave x as it is.
    while (site.iterations() < limit) co_await site.tick(problem.x.reals(), rule.relative_residual());
    ending = Ending::completed;
  }
  co_return Finding{ending, rule.best_quotient() + problem.a.shift};
}

}  // namespace agents::detail
