#pragma once

#include <memory>
#include "comm/sparse_matrix.hpp"

namespace agents::detail {

/// H - shift M, for a Hermitian H and a positive definite M, in twice the working precision. By Sylvester's
/// law, the signs of its pivots count the eigenvalues below the shift.
class PrecisePencil {
 public:
  /// Gives null if one factorisation would take more than `most_work` multiplications. The field is that of
  /// the matrices and of all vectors.
  static std::unique_ptr<PrecisePencil> make(const SparseMatrix& h, const SparseMatrix& mass, Field field,
                                             double most_work);
  virtual ~PrecisePencil() = default;

  virtual std::size_t count_below(double shift) = 0;
  /// The direction of (H - shift M)^-1 M x, with its largest entry near 1.
  virtual Vector inverse_step(double shift, const Vector& x) = 0;
  /// x* H x / x* M x
  [[nodiscard]] virtual double quotient(const Vector& x) const = 0;
};

}  // namespace agents::detail
