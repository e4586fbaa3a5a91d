#include "methods/paper/pgda.hpp"

namespace agents::detail {

/// x <- x - Q^-2 A* A x: the paper's iteration (II.3), carried out at each vertex as in Algorithm 1 of its
/// Section II. Q is that of (II.4). Where A is a filter (IV.1), each product goes hop by hop, and this is
/// PGDA-1h: Algorithm 1 of Section IV, with the Q of (IV.3). With a right side, A x - b takes the place of A
/// x.
template <Number T>
Task<Finding> solve(const Pgda& method, const LocalProblem<T>& problem) {
  auto& a = problem.a;
  const auto q = co_await ready_preconditioner<T>(problem.site, method.q, Equations::normal, a);
  const auto* const over_q_squared = q->diagonal();
  AcceleratedIterate x(problem, method.acceleration);
  DescentStopping stopping(problem, x, over_q_squared, Equations::normal);
  Workspace<T> work(problem.site, 2);
  T *const y = work[0], *const z = work[1];

  problem.site.enter(Phase::iterations);
  while (stopping.wants_more()) {
    const auto step = x.subtract([=](auto i) { return over_q_squared[i] * z[i]; });
    co_await form_residual(problem, x.values(), y, {});  // y = A x - b
    co_await a.apply(Side::adjoint, y, z, step);         // z = A* y, and x -= Q^-2 z
    if (stopping.test_is_due()) co_await stopping.test(y);
    co_await stopping.end_step();
  }
  co_return stopping.finish(problem);
}

template Task<Finding> solve(const Pgda&, const LocalProblem<double>&);
template Task<Finding> solve(const Pgda&, const LocalProblem<Complex>&);

}  // namespace agents::detail
