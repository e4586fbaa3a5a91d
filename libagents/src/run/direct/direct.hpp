#pragma once

#include "algebra/direct/factors.hpp"
#include "run/execution.hpp"

// The direct methods, for a problem that one process holds whole. Each gives no pairs if it does not suit the
// problem, or would cost too much.
namespace agents::detail {

std::vector<Pair> dense_pairs(const Execution& e);
std::vector<Pair> precise_dense_pairs(const Execution& e);
/// Near the rough pairs, where the vectors are not unique.
std::vector<Pair> sliced_pairs(const Execution& e, std::span<const Pair> rough, double work);
/// New vectors for these eigenvalues, each of whose entries is accurate beside its neighbours.
std::vector<Pair> balanced_vectors(const Execution& e, std::vector<Pair> pairs, double work);

/// Solves with H - lambda I, where lambda may be an eigenvalue: the diagonal is moved by its own rounding.
class ShiftedFactors {
 public:
  ShiftedFactors(const SparseMatrix& h, Complex lambda, double work);

  /// False if they would cost more than the work, or than memory allows.
  explicit operator bool() const { return real_ || complex_; }
  [[nodiscard]] Vector solve(const Vector& b) const;

 private:
  std::unique_ptr<Factors<double>> real_;
  std::unique_ptr<Factors<Complex>> complex_;
};

}  // namespace agents::detail
