#pragma once

#include "algebra/dense.hpp"
#include "model/order.hpp"

namespace agents::detail {

/// A small matrix as U T U*, with T upper triangular. A real matrix's eigenvalues are exact conjugates.
class SchurForm {
 public:
  /// Without U, there are only the eigenvalues.
  enum class Parts : std::uint8_t { both, triangle };
  template <Number T>
  explicit SchurForm(const Dense<T>& a, Parts parts = Parts::both);

  [[nodiscard]] bool exists() const { return t_.size() > 0; }
  [[nodiscard]] Complex eigenvalue(Eigen::Index j) const { return t_(j, j); }
  [[nodiscard]] const Dense<Complex>& triangle() const { return t_; }
  [[nodiscard]] const Dense<Complex>& unitary() const { return u_; }
  /// Brings the first `count` eigenvalues in this order to the front.
  void sort(Order order, Eigen::Index count);
  /// Brings one eigenvalue forward.
  void move(Eigen::Index from, Eigen::Index to);
  /// At unit length. Of a real matrix's real eigenvalue, it is real but for a phase.
  [[nodiscard]] Eigen::VectorXcd eigenvector(Eigen::Index j) const;
  /// About how far A - eigenvalue j is from singular, beyond the first `count` eigenvectors.
  [[nodiscard]] double separation(Eigen::Index j, Eigen::Index count) const;
  /// An orthonormal basis for the first `count` eigenvalues. A real one needs their conjugates among them.
  template <Number T>
  [[nodiscard]] Dense<T> invariant_basis(Eigen::Index count) const;

 private:
  /// Turns rows and columns k and k + 1, so that `value`, an eigenvalue of their block, comes first.
  void lead_with(Eigen::Index k, Complex value, Complex other);

  Dense<Complex> t_;
  Dense<Complex> u_;
};

}  // namespace agents::detail
