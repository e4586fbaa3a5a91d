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

/// Only a diagonal M is self-adjoint under any weights.
template <Number T>
Task<bool> run_cycle(const System<T>& system, T* r, Cycle& cycle, const double* weights) {
  if (system.method == Krylov::none) return refine(system, r, cycle);
  if (system.m.diagonal() == nullptr) return run_cycle_with<Unfused<T>>(system, r, cycle, Ones{});
  return weights ? run_cycle_with<Fused<T>>(system, r, cycle, weights)
                 : run_cycle_with<Fused<T>>(system, r, cycle, Ones{});
}

}  // namespace

template <Number T>
Task<Ending> solve_krylov(const System<T>& system, StoppingRule& rule) {
  return restart_until_done(system, rule, run_cycle<T>);
}

template <Number T>
Task<Finding> solve(const KrylovSolver& solver, const LocalProblem<T>& problem) {
  const auto m = co_await ready_preconditioner<T>(problem.site, solver.m, solver.equations(), problem.a);
  if (!m) co_return Finding{Ending::declined};
  co_return co_await solve_in_cycles(solver, problem, *m, run_cycle<T>);
}

template Task<Ending> solve_krylov(const System<double>&, StoppingRule&);
template Task<Ending> solve_krylov(const System<Complex>&, StoppingRule&);
template Task<Finding> solve(const KrylovSolver&, const LocalProblem<double>&);
template Task<Finding> solve(const KrylovSolver&, const LocalProblem<Complex>&);

}  // namespace agents::detail
