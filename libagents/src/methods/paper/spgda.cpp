#include "methods/paper/spgda.hpp"

namespace agents::detail {

/// x <- x - Q^-1 A x: the paper's iteration (III.2), carried out at each vertex as in Algorithm 1 of its
/// Section III. Q is that of (III.4). Where A is a filter (IV.1), the product goes hop by hop, and this is
/// SPGDA-1h, with the Q of (IV.4). With a right side, A x - b takes the place of A x.
template <Number T>
Task<Finding> solve(const Spgda& method, const LocalProblem<T>& problem) {
  const auto q = co_await ready_preconditioner<T>(problem.site, method.q, Equations::plain, problem.a);
  const auto* const over_q = q->diagonal();
  const auto sign = method.sign;
  AcceleratedIterate x(problem, method.acceleration);
  DescentStopping stopping(problem, x, over_q, Equations::plain);
  Workspace<T> work(problem.site, 1);
  T* const y = work[0];

  problem.site.enter(Phase::iterations);
  while (stopping.wants_more()) {
    const auto step = x.subtract([=](auto i) { return sign * over_q[i] * y[i]; });
    co_await form_residual(problem, x.values(), y, step);  // y = A x - b, and x -= Q^-1 y
    if (stopping.test_is_due()) co_await stopping.test(y);
    co_await stopping.end_step();
  }
  co_return stopping.finish(problem);
}

template Task<Finding> solve(const Spgda&, const LocalProblem<double>&);
template Task<Finding> solve(const Spgda&, const LocalProblem<Complex>&);

}  // namespace agents::detail
