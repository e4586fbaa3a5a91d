#pragma once

#include "algebra/dense/matrix.hpp"
#include "support/buffer.hpp"

namespace agents::detail {

/// A Hermitian matrix's eigenvalues, by Householder's reduction to tridiagonal form and the implicit QL
/// method (Golub and Van Loan, section 8.3). It keeps the reflections and rotations in place of their
/// product, so k of the n eigenvectors cost n^2 k.
template <Number T>
class HermitianSpectrum {
 public:
  /// Of the matrix with this upper triangle.
  explicit HermitianSpectrum(const Dense<T>& upper);

  /// Ascending.
  [[nodiscard]] const std::vector<double>& values() const { return values_; }
  /// Those of the values at these places.
  [[nodiscard]] Dense<T> vectors(std::span<const DenseIndex> places) const;

 private:
  /// Of rows `row` and `row` + 1.
  struct Rotation {
    DenseIndex row;
    double cosine;
    double sine;
  };

  /// Gives the entries beside the diagonal.
  std::vector<double> reduce();
  void diagonalise(std::vector<double> beside);

  /// Reflection k is I - weight v v*, where v lies below the diagonal of column k.
  Dense<T> reflections_;
  std::vector<T> weights_;
  Buffer<Rotation> rotations_;
  std::vector<double> values_;
  /// Where each value lies on the diagonal.
  std::vector<DenseIndex> rows_;
};

}  // namespace agents::detail
