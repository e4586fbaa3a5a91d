#include "solve/linear_system.hpp"

namespace agents::detail {

Outcome solve_m_matrix(Inquiry& inquiry, Placement& m, Symmetry symmetry, const Vector& b,
                       const Vector& start, double tolerance) {
  auto plan = inquiry.plan_for(m.subject(), symmetry == Symmetry::exact ? Routine::spgda : Routine::bicgstab);
  plan.scaling = Scaling::jacobi;
  plan.tolerance = tolerance;
  plan.floor = 0;
  auto outcome = inquiry.run(m, plan, start, {.right_side = &b});
  if (outcome.ending == Ending::converged || is_cut_short(outcome.ending)) return outcome;
  plan.routine = Routine::pgda;
  plan.scaling = Scaling::balanced;
  return inquiry.run(m, plan, start, {.right_side = &b});
}

}  // namespace agents::detail
