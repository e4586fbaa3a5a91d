#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/any.hpp"

namespace agents::detail {

enum class Krylov : std::uint8_t {
  conjugate_gradients,  ///< SPGDA with `krylov` acceleration: for a semidefinite A
  cgls,                 ///< PGDA with `krylov` acceleration: for any A, with its adjoint
  minres,               ///< for a Hermitian A
  bicgstab,             ///< for a real A, with no adjoint and no guarantee
  gmres,                ///< for any nonsingular A, with no adjoint and a long basis
  none,                 ///< the preconditioner is A's very inverse, and steps only refine its answer
};

/// Solves A x = b, or A x = 0 from a start. Any method takes any preconditioner, though all but BiCGSTAB and
/// GMRES need it to be positive definite.
struct KrylovSolver {
  Krylov method = Krylov::none;
  AnyPreconditioner m{};
  /// For conjugate gradients: +1 or -1, so that sign A is positive semidefinite.
  double sign = 1;
  Patience patience{};

  [[nodiscard]] Equations equations() const {
    return method == Krylov::cgls ? Equations::normal : Equations::plain;
  }
  static auto fields(auto& self) { return std::tie(self.method, self.m, self.sign, self.patience); }
};

/// A x = b on one site. A may be singular.
///
/// Several right sides are solved as one system, whose vectors are whole blocks and whose matrix multiplies
/// each column by A: a *global* Krylov method (Jbilou, Messaoudi and Sadok). That matrix has A's eigenvalues,
/// so the steps are about as few as for one right side, and each reads A and M once for all columns.
template <Number T>
struct System {
  Krylov method;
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
  double sign = 1;
  /// The columns of x and b. GMRES takes only one.
  std::size_t width = 1;
  bool starts_at_zero = false;

  [[nodiscard]] Block<T> block(T* values) const { return {values, width}; }
  template <Formula F>
  [[nodiscard]] BlockKernel<F> kernel(F formula) const {
    return {formula, width};
  }
  template <Formula F>
  void update(F formula) const {
    site.sweep(kernel(formula));
  }
  Task<> multiply(Side side, T* from, T* to, Pass then) const {
    return a.apply(side, block(from), block(to), then);
  }
  Task<> precondition(T* from, T* to, Pass then) const { return m.apply(block(from), block(to), then); }
  Site::Wait tick(std::optional<double> residual) const { return site.tick(block(x).reals(), residual); }
};

/// Improves x until the rule ends it.
template <Number T>
Task<Ending> solve_krylov(const System<T>& system, StoppingRule& rule);

template <Number T>
Task<Finding> solve(const KrylovSolver& solver, const LocalProblem<T>& problem);

}  // namespace agents::detail
