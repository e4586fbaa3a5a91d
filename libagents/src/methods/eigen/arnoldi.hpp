#pragma once

#include "algebra/order.hpp"
#include "methods/linear/krylov_solver.hpp"

namespace agents::detail {

/// Stewart's Krylov-Schur method, for the first pairs of any operator. In real arithmetic, each vector takes
/// two columns: its real and its imaginary part.
struct Arnoldi {
  enum class Operator : std::uint8_t {
    plain,         ///< A
    shift_invert,  ///< A^-1, or with a mass A^-1 M
    over_mass,     ///< M^-1 A
  };
  /// Up to so many vertices, the basis is the whole space, and no eigenvalue can be missed.
  static constexpr Index whole_space = 64;

  /// Of the operator's eigenvalues. Its target is in H's own units, or for an inverse in their reciprocal.
  Order order{};
  Operator op = Operator::plain;
  KrylovSolver solver{};
  /// Whether the answer is multiplied by the operator once more. That removes the rounding which a huge
  /// eigenvalue has left in the other vectors.
  bool purifies = false;
  /// If not, the method watches how well its eigenvalues are conditioned.
  bool is_hermitian = false;
  /// If positive, a residual must also be below this share of the gap.
  double resolution = 0;
  /// Of `shift_invert`, in complex arithmetic.
  Order::Part part = Order::Part::whole;

  static auto fields(auto& self) {
    return std::tie(self.order, self.op, self.solver, self.purifies, self.is_hermitian, self.resolution,
                    self.part);
  }
};

template <Number T>
Task<Finding> solve(const Arnoldi& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
