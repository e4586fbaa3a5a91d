#pragma once

#include "methods/stopping.hpp"
#include "model/order.hpp"
#include "preconditioners/factorisation.hpp"

namespace agents::detail {

/// Stewart's Krylov-Schur method, for the first pairs of any Op = A, or Op = A^-1 B where B is the problem's
/// second matrix or the identity. In real arithmetic, each vector takes two columns: its real and its
/// imaginary part.
struct Arnoldi {
  enum class Inversion : std::uint8_t { none, factors, minres, cgls };

  /// Up to so many vertices, the basis is the whole space, and no eigenvalue can be missed.
  static constexpr Index whole_space = 64;

  /// Of Op's eigenvalues.
  Order order{};
  Inversion inversion = Inversion::none;
  Factorisation factors{};
  /// Whether the gap that matters is between the reciprocals of Op's eigenvalues.
  bool reciprocal = false;

  static auto fields(auto& self) {
    return std::tie(self.order, self.inversion, self.factors, self.reciprocal);
  }
};

template <Number T>
Task<Finding> solve(const Arnoldi& method, const LocalProblem<T>& problem);

}  // namespace agents::detail
