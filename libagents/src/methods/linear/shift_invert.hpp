#pragma once

#include "methods/linear/krylov_solver.hpp"

namespace agents::detail {

/// The shift-invert operator A^-1 B. Its linear solver is either an exact inverse, such as factors, or an
/// inner iteration. B is the identity if it is null.
template <Number T>
class ShiftInvertOperator final : public LinearMap<T> {
 public:
  ShiftInvertOperator(const LocalProblem<T>& problem, const KrylovSolver& solver, ShiftedMap<T>& a,
                      LinearMap<T>* b = nullptr)
      : site_(problem.site),
        goal_(problem.goal),
        method_(solver.method),
        patience_(solver.patience),
        a_(a),
        b_(b),
        m_(make_preconditioner<T>(site_, solver.m, solver.equations())) {}

  /// For A at its present shift. Gives false if the preconditioner does not suit it.
  Task<bool> set_up() { return m_->set_up(a_); }
  [[nodiscard]] SitePreconditioner<T>& preconditioner() const { return *m_; }
  /// Whether a system has taken too long, or GMRES has stalled on one. The others stall only at rounding
  /// level.
  [[nodiscard]] bool has_failed() const { return has_failed_; }

  /// Iterates on a system in A, or in a map that is near enough to A to share its preconditioner.
  Task<Ending> iterate(LinearMap<T>& map, T* x, const T* b, StoppingRule& rule) {
    const System<T> system{method_, site_, map, x, b, *m_, m_->row_weights(), goal_.limit};
    co_return co_await solve_krylov(system, rule);
  }

  Task<> apply(Side /*side*/, Block<T> x, Block<T> y, Pass then) override {
    if (b_ != nullptr) {
      co_await b_->apply(Side::forward, x, y, {});
      x = y;
    }
    if (method_ == Krylov::none) {
      co_await m_->apply(x, y, then);
      co_return;
    }
    // The outer method takes each solve as exact, so the solves aim far below its tolerance.
    constexpr double finer = 1e-3;
    Workspace<T> work(site_, 2);
    T *const b = work[0], *const z = work[1];
    site_.set_inner(true);
    for (std::size_t j = 0; j < x.width && !has_failed_; ++j) {
      site_.update([=](auto i) {
        b[i] = x[i][j];
        z[i] = T{};
      });
      StoppingRule rule(StoppingRule::Target::linear_system,
                        std::max(finer * goal_.tolerance, least_residual), 0, patience_,
                        goal_.sharpness.slack);
      const auto ending = co_await iterate(a_, z, b, rule);
      has_failed_ = has_failed_ || ending == Ending::declined ||
                    (method_ == Krylov::gmres && ending == Ending::stalled &&
                     !(rule.relative_residual().value_or(1) <= goal_.tolerance));
      site_.update([=](auto i) { y[i][j] = z[i]; });
    }
    site_.set_inner(false);
    site_.sweep(then);
  }

 private:
  Site& site_;
  const Goal& goal_;
  Krylov method_;
  Patience patience_;
  ShiftedMap<T>& a_;
  LinearMap<T>* b_;
  std::unique_ptr<SitePreconditioner<T>> m_;
  bool has_failed_ = false;
};

}  // namespace agents::detail
