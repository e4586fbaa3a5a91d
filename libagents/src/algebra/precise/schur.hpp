#pragma once

#include <memory>

#include "algebra/dense/matrix.hpp"

namespace agents::detail {

/// A small matrix as U T U*, in twice the working precision.
class PreciseSchur {
 public:
  /// What its rounding amounts to, as a change of the matrix beside its norm.
  static constexpr double rounding = 1e-30;

  /// The entries must be of ordinary size. Gives null if the QR algorithm does not converge.
  static std::unique_ptr<PreciseSchur> make(const Dense<Complex>& a);
  virtual ~PreciseSchur() = default;

  // Each entry is rounded by itself, so a tiny one keeps its digits.
  [[nodiscard]] virtual Dense<Complex> triangle() const = 0;
  /// For T's j-th diagonal entry, at any length.
  [[nodiscard]] virtual Dense<Complex> eigenvector(DenseIndex j) const = 0;
};

}  // namespace agents::detail
