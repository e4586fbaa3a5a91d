#pragma once

#include <memory>
#include "comm/sparse_matrix.hpp"
#include "model/ending.hpp"

namespace agents::detail {

struct RefinedPair {
  Complex value;
  Vector vector;
  /// The same from a matrix whose entries differ in their last extended digits, which shows what to trust.
  Complex other_value;
  Vector other_vector;
  /// Eigenvalues closer than this were taken as one.
  double offset = 0;
};

struct RoughEigenvalue {
  Complex value;
  /// What rounding does to it, if it is well conditioned.
  double error;
};

/// Eigenpairs of any pencil H - lambda M, by inverse iteration on its balanced form, in extended precision.
class Refinement {
 public:
  /// Gives null if one factorisation would take more than `most_work` multiplications. After an interrupt,
  /// `refine` soon returns, with a pair of no worth.
  static std::unique_ptr<Refinement> make(const SparseMatrix& h, const SparseMatrix& mass, double most_work,
                                          Interrupt interrupt);
  virtual ~Refinement() = default;

  /// The pair that `value` is nearest to, as a rule. Within an eigenspace it keeps near x, which may be
  /// empty.
  virtual RefinedPair refine(Complex value, const Vector& x) = 0;
  /// All eigenvalues, in the working precision. Empty if a strong component has more than `most` vertices.
  [[nodiscard]] virtual std::vector<RoughEigenvalue> spectrum(std::size_t most) const = 0;
  /// Of the balanced pencil.
  [[nodiscard]] virtual double scale() const = 0;
};

}  // namespace agents::detail
