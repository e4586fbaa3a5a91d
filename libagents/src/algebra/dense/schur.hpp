#pragma once

#include <optional>

#include "algebra/dense/matrix.hpp"
#include "algebra/order.hpp"

namespace agents::detail {

/// A small matrix as U T U*, with T upper triangular. A real matrix's eigenvalues are exact conjugates.
class SchurForm {
 public:
  template <Number T>
  explicit SchurForm(const Dense<T>& a);
  /// Of a matrix that is upper triangular already.
  static SchurForm of_triangle(Dense<Complex> t);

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

  /// What a change of the matrix by so much may do to one eigenvalue.
  struct Sensitivity {
    /// How far the eigenvalue may move, together with those that it cannot be told from: its *cluster*.
    double radius;
    /// The same for each one of the cluster alone. Over the change, it is about the condition number.
    double reach;
    /// How far its unit vector may leave the cluster's eigenvectors. Nothing if the cluster looks like a
    /// Jordan block, which rounding has split.
    std::optional<double> vector_error;
    /// The eigenvalue and its vector, or for a Jordan block the cluster's mean, which rounding hardly moves.
    Complex value;
    Dense<Complex> vector;
    /// To the nearest eigenvalue outside the cluster.
    double gap;
  };
  [[nodiscard]] Sensitivity sensitivity(DenseIndex j, double change) const;

  /// An orthonormal basis for the first `count` eigenvalues. A real one needs their conjugates among them.
  template <Number T>
  [[nodiscard]] Dense<T> invariant_basis(DenseIndex count) const;

 private:
  SchurForm() = default;
  /// Eigenvector j in T's coordinates.
  [[nodiscard]] Dense<Complex> triangle_vector(DenseIndex j) const;
  /// About the least singular value of T - centre - offset, from row and column `first` on. y starts the one
  /// step of inverse iteration, and becomes the singular vector.
  double least_singular(DenseIndex first, Complex centre, Complex offset, Dense<Complex>& y) const;

  /// Turns rows and columns k and k + 1, so that `value`, an eigenvalue of their block, comes first.
  void lead_with(DenseIndex k, Complex value, Complex other);

  Dense<Complex> t_;
  Dense<Complex> u_;
};

}  // namespace agents::detail
