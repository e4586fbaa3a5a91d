#pragma once

#include "algebra/dense/matrix.hpp"
#include "algebra/order.hpp"

namespace agents::detail {

/// A small matrix as U T U*, with T upper triangular. A real matrix's eigenvalues are exact conjugates.
class SchurForm {
 public:
  /// Without U, there are only the eigenvalues.
  enum class Parts : std::uint8_t { both, triangle };
  template <Number T>
  explicit SchurForm(const Dense<T>& a, Parts parts = Parts::both);

  [[nodiscard]] bool exists() const { return t_.rows() > 0; }
  [[nodiscard]] Complex eigenvalue(DenseIndex j) const { return t_(j, j); }
  [[nodiscard]] const Dense<Complex>& triangle() const { return t_; }
  [[nodiscard]] const Dense<Complex>& unitary() const { return u_; }
  /// Brings the first `count` eigenvalues in this order to the front.
  void sort(Order order, DenseIndex count);
  /// Brings one eigenvalue forward.
  void move(DenseIndex from, DenseIndex to);
  /// At unit length. Of a real matrix's real eigenvalue, it is real but for a phase.
  [[nodiscard]] Dense<Complex> eigenvector(DenseIndex j) const;
  /// About how far A - eigenvalue j is from singular, beyond the first `count` eigenvectors.
  [[nodiscard]] double separation(DenseIndex j, DenseIndex count) const;
  /// An orthonormal basis for the first `count` eigenvalues. A real one needs their conjugates among them.
  template <Number T>
  [[nodiscard]] Dense<T> invariant_basis(DenseIndex count) const;

 private:
  /// Turns rows and columns k and k + 1, so that `value`, an eigenvalue of their block, comes first.
  void lead_with(DenseIndex k, Complex value, Complex other);

  Dense<Complex> t_;
  Dense<Complex> u_;
};

/// M^-1 A, by Gauss-Jordan elimination with partial pivoting.
Dense<Complex> left_quotient(Dense<Complex> m, Dense<Complex> a);

}  // namespace agents::detail
