#pragma once

#include <memory>
#include <optional>

#include "algebra/sparse/csr_matrix.hpp"

namespace agents::detail {

/// The most that a factorisation may cost.
struct Budget {
  /// In multiplications.
  double work = 0;
  double bytes = 0;

  static auto fields(auto& self) { return std::tie(self.work, self.bytes); }
};

enum class Structure : std::uint8_t {
  definite,  ///< Hermitian, and of use only if it proves to be positive definite
  hermitian,
  general,
};

/// The sparse triangular factors of a square matrix.
template <Number T>
class Factors {
 public:
  virtual ~Factors() = default;
  /// x = A^-1 b. They may be one block.
  virtual void solve(Block<T> b, Block<T> x) = 0;
};

/// Gives null if A is singular or lacks its structure, or if its pattern shows that the factors would cost
/// more than the budget. No factor is allocated until then.
template <Number T>
std::unique_ptr<Factors<T>> factorise(CsrMatrix<T> a, Structure structure, Budget budget);

}  // namespace agents::detail
