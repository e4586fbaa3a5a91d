#include "methods/linear/cycle.hpp"

namespace agents::detail {

// The methods update their residual by recurrence, which drifts from the truth. So every ending
// here rests on a recomputed residual, and the method starts afresh from that one if it is not good enough.
template <Number T>
Task<Ending> restart_until_done(const System<T>& system, StoppingRule& rule, RunCycle<T> run_cycle) {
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
Task<Finding> solve_in_cycles(const KrylovSolver& solver, const LocalProblem<T>& problem,
                              SitePreconditioner<T>& m, RunCycle<T> run_cycle) {
  Site& site = problem.site;
  const bool has_metric = solver.method != Krylov::cgls && site.has_input(input::metric);
  Workspace<double> metric(site, has_metric ? 1 : 0);
  if (has_metric) site.load(input::metric, Block(metric[0]));

  site.enter(Phase::iterations);
  const auto [tolerance, limit, fixed, sharpness, scale] = problem.goal;
  StoppingRule rule(problem.b ? StoppingRule::Target::right_sides : StoppingRule::Target::null_vector,
                    tolerance, 0, solver.patience, sharpness.slack);
  const System<T> system{solver.method,
                         site,
                         problem.a,
                         problem.x.data,
                         problem.b.value_or(nullptr),
                         m,
                         has_metric ? metric[0] : m.row_weights(),
                         limit,
                         solver.sign,
                         problem.x.width,
                         !site.has_input(input::start)};
  auto ending = co_await restart_until_done(system, rule, run_cycle);
  if (fixed && (ending == Ending::reached || ending == Ending::stalled || ending == Ending::exhausted)) {
    // Further steps would only amplify rounding, so the remaining iterations leave x as it is.
    while (site.iterations() < limit) co_await system.tick(rule.relative_residual());
    ending = Ending::completed;
  }
  co_return Finding{ending, rule.best_quotient() + problem.a.shift};
}

template Task<Ending> restart_until_done(const System<double>&, StoppingRule&, RunCycle<double>);
template Task<Finding> solve_in_cycles(const KrylovSolver&, const LocalProblem<double>&,
                                       SitePreconditioner<double>&, RunCycle<double>);
template Task<Ending> restart_until_done(const System<Complex>&, StoppingRule&, RunCycle<Complex>);
template Task<Finding> solve_in_cycles(const KrylovSolver&, const LocalProblem<Complex>&,
                                       SitePreconditioner<Complex>&, RunCycle<Complex>);

}  // namespace agents::detail
