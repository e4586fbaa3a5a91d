#pragma once

#include <memory>
#include <optional>

#include "algebra/sparse/csr_matrix.hpp"

namespace agents::detail {

/// Eigen's indices have 32 bits, and its work arrays hold a few times a matrix's entries.
inline constexpr std::size_t most_factored_entries = max_size / 4;

/// The most that a factorisation may cost.
struct Budget {
  /// In multiplications.
  double work = 0;
  double bytes = 0;
  /// The backward error that a solve may have. Factors that are stable, but less accurate than this, correct
  /// each solution once, which doubles its cost.
  double error = 1;

  static auto fields(auto& self) { return std::tie(self.work, self.bytes, self.error); }
};

enum class Structure : std::uint8_t {
  definite,  ///< Hermitian, and of use only if it proves to be positive definite
  hermitian,
  general,
  inertia,  ///< Hermitian, and of use only if it needs no pivoting
  pivoted,  ///< general, and always with partial pivoting, for work that needs its small entries to be
            ///< accurate
};

/// The sparse triangular factors of a square matrix.
template <Number T>
class Factors {
 public:
  virtual ~Factors() = default;
  /// x = A^-1 b. They may be one block.
  virtual void solve(Block<T> b, Block<T> x) = 0;
  /// How many eigenvalues of a Hermitian A are negative, by Sylvester's law of inertia. Nothing if the
  /// factors needed pivoting.
  [[nodiscard]] virtual std::optional<std::size_t> negative_eigenvalues() const { return std::nullopt; }
};

/// Gives null if A is singular or lacks its structure, or if its pattern shows that the factors would cost
/// more than the budget. Until then only the columns of low degree are made. The team must outlive them.
template <Number T>
std::unique_ptr<Factors<T>> factorise(CsrMatrix<T> a, Structure structure, Budget budget,
                                      const Team& team = Team::alone());

}  // namespace agents::detail
