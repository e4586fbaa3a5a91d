#include "methods/linear/krylov_solver.hpp"

#include "methods/linear/bicgstab.hpp"
#include "methods/linear/cgls.hpp"
#include "methods/linear/conjugate_gradients.hpp"
#include "methods/linear/gmres.hpp"
#include "methods/linear/minres.hpp"

namespace agents::detail {
namespace {

template <class P, Number T, Weights W>
  requires Preconditioning<P, T>
Task<bool> run_cycle_with(const System<T>& system, T* r, Cycle& cycle, W weight) {
  switch (system.method) {
    case Krylov::conjugate_gradients: return conjugate_gradients<P>(system, r, cycle, weight);
    case Krylov::cgls: return cgls<P>(system, r, cycle, weight);
    case Krylov::minres: return minres<P>(system, r, cycle, weight);
    case Krylov::bicgstab: return bicgstab<P>(system, r, cycle);
    default: return gmres(system, r, cycle);
  }
}

/// x += M r: one step of iterative refinement.
template <Number T>
Task<bool> refine(const System<T>& system, T* r, Cycle& cycle) {
  const auto add = system.kernel([r, x = system.x](auto i) { x[i] += r[i]; });
  co_await system.precondition(r, r, add);
  co_await system.tick(cycle.residual());
  co_return true;
}

/// Runs a cycle from the residual r. Gives false on meeting negative curvature. Only a diagonal M is
/// self-adjoint under any weights.
template <Number T>
Task<bool> run_cycle(const System<T>& system, T* r, Cycle& cycle, const double* weights) {
  if (system.method == Krylov::none) return refine(system, r, cycle);
  if (system.m.diagonal() == nullptr) return run_cycle_with<Unfused<T>>(system, r, cycle, Ones{});
  return weights ? run_cycle_with<Fused<T>>(system, r, cycle, weights)
                 : run_cycle_with<Fused<T>>(system, r, cycle, Ones{});
}

}  // namespace

// The methods update their residual by recurrence, which drifts from the truth. So every ending
// here rests on a recomputed residual, and the method starts afresh from that one if it is not good enough.
template <Number T>
Task<Ending> solve_krylov(const System<T>& system, StoppingRule& rule) {
  constexpr int most_idle_cycles = 2;  // that fail to halve the residual
  Site& site = system.site;
  const ByValue weights(system, system.weights);
  Workspace<T> work(site, 1, system.width);
  T* const r = work[0];
  // A row that holds to its own rounding counts as met. Otherwise a heavy row's noise would hide the others.
  // Without a right side, any finite values stand in for it, so that the loop has no branch.
  const auto residual = system.kernel([r, x = system.x, b = system.b != nullptr ? system.b : system.x,
                                       share = system.b != nullptr ? 1.0 : 0.0](auto i) {
    constexpr double rounding = 2 * std::numeric_limits<double>::epsilon();
    const T side = share * b[i];
    const T rest = side - r[i];
    r[i] = square(rest) < square(rounding) * square(side) ? T{} : rest;
    return Norms::terms(x[i], r[i]);
  });
  auto best = std::numeric_limits<double>::infinity();
  int idle_cycles = 0;
  for (bool is_zero = system.starts_at_zero;; is_zero = false) {
    if (is_zero) site.sweep(residual);
    if (!is_zero) co_await system.multiply(Side::forward, system.x, r, residual);
    const Norms now(co_await site.sum<Norms::width>());
    if (const auto ending = rule.test(now)) co_return *ending;
    if (site.iterations() >= system.limit) co_return Ending::exhausted;
    idle_cycles = now.residual < best / 2 ? 0 : idle_cycles + 1;
    if (idle_cycles == most_idle_cycles) co_return Ending::stalled;
    best = std::min(best, now.residual);

    Cycle cycle(rule, now);
    const bool definite = co_await run_cycle(system, r, cycle, weights.data());
    if (!definite) co_return Ending::indefinite;
  }
}

template <Number T>
Task<Finding> solve(const KrylovSolver& solver, const LocalProblem<T>& problem) {
  Site& site = problem.site;
  const bool has_metric = solver.method != Krylov::cgls && site.has_input(input::metric);
  Workspace<double> metric(site, has_metric ? 1 : 0);
  if (has_metric) site.load(input::metric, Block(metric[0]));
  const auto m = co_await ready_preconditioner<T>(site, solver.m, solver.equations(), problem.a);
  if (!m) co_return Finding{Ending::declined};

  site.enter(Phase::iterations);
  const auto [tolerance, limit, fixed, sharpness, scale] = problem.goal;
  StoppingRule rule(problem.b ? StoppingRule::Target::right_sides : StoppingRule::Target::null_vector,
                    tolerance, 0, solver.patience, sharpness.slack);
  const System<T> system{solver.method,
                         site,
                         problem.a,
                         problem.x.data,
                         problem.b.value_or(nullptr),
                         *m,
                         has_metric ? metric[0] : m->row_weights(),
                         limit,
                         solver.sign,
                         problem.x.width,
                         !site.has_input(input::start)};
  auto ending = co_await solve_krylov(system, rule);
  if (fixed && (ending == Ending::reached || ending == Ending::stalled || ending == Ending::exhausted)) {
    // Further steps would only amplify rounding, so the remaining iterations leave x as it is.
    while (site.iterations() < limit) co_await system.tick(rule.relative_residual());
    ending = Ending::completed;
  }
  co_return Finding{ending, rule.best_quotient() + problem.a.shift};
}

template Task<Ending> solve_krylov(const System<double>&, StoppingRule&);
template Task<Ending> solve_krylov(const System<Complex>&, StoppingRule&);
template Task<Finding> solve(const KrylovSolver&, const LocalProblem<double>&);
template Task<Finding> solve(const KrylovSolver&, const LocalProblem<Complex>&);

}  // namespace agents::detail
