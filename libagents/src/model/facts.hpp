#pragma once

#include <optional>
#include <vector>

#include "comm/sparse_matrix.hpp"
#include "model/weighing.hpp"
#include "support/block.hpp"

namespace agents::detail {

/// Symmetry and commutation are judged to this share of the scale.
inline constexpr double structure_tolerance = 1e-12;

enum class Storage : std::uint8_t { entries, polynomial, products };

/// The M of H x = lambda M x.
enum class Mass : std::uint8_t {
  none,
  diagonal,  ///< stored, diagonal and positive
  definite,  ///< stored, and Hermitian positive definite
  general,   ///< any other: singular, not Hermitian, or known only by its products
};

/// What the choice of a method needs to know about H.
struct Facts {
  /// The smaller of the largest absolute row sum and column sum; 1 for the zero matrix.
  double scale = 1;
  /// For a filter, about how many times that exceeds H's own size, because its terms cancel.
  double looseness = 1;
  bool complex = false;
  bool hermitian = false;
  /// H is its own adjoint to the last bit, so one copy serves as both.
  bool self_adjoint = false;
  /// If H is not Hermitian: where it is furthest from it.
  std::pair<std::uint64_t, std::uint64_t> asymmetry{};
  /// A Rayleigh quotient or a mean of some. Beside an extreme eigenvalue, it tells which end that is.
  double centre = 0;
  /// The real parts of the diagonal, of the other entries, and of the eigenvalues (Gershgorin's bounds).
  Interval diagonal{};
  Interval off_diagonal{};
  Interval spectrum{};
  /// The least absolute sum of a row's off-diagonal entries.
  double weakest_coupling = 0;
  Storage storage = Storage::entries;
  /// The matrix's width or the filter's degree.
  Index reach = 0;
  /// Its rows. For a matrix also its entries, and in a sample of the rows, the means of the diagonal's real
  /// part and of the absolute sum of the rest. Rows with a penalty on the diagonal are left out.
  double size = 0;
  double entries = 0;
  double typical_diagonal = 0;
  double typical_coupling = 0;
  /// The median absolute row sum in that sample, which a few huge rows do not move.
  double usual_scale = 0;
  /// Whether the user has given a preconditioner, or the very inverse that a spectral transformation needs.
  bool preconditioned = false;
  bool has_inverse = false;
  bool has_adjoint = true;
  /// Whether H is Hermitian only on the user's word, as its products round more coarsely than doubles do.
  bool is_noisy = false;
  Mass mass = Mass::none;
  /// The size of a light row, as a share of the scale. No weight is less, so a vector may live on empty rows.
  /// At 1, residuals are not weighed.
  double least_weight = 1;
  /// The greatest absolute sum of a row's off-diagonal entries.
  double strongest_coupling = HUGE_VAL;
  /// Whether the products are those of a dense array, which can be factorised too.
  bool is_dense = false;

  [[nodiscard]] bool has_entries() const { return storage == Storage::entries; }
  /// What an offset or a floor must be small beside. It is the scale, unless heavy rows dwarf the light ones.
  [[nodiscard]] double light_scale() const { return rounding_share(least_weight) * scale; }
};

/// Sites hold H divided by this. That costs no rounding, and keeps squares in range however H is scaled.
inline double unit_for(double scale, Complex shift) {
  return 2 * power_of_two_below(scale + std::abs(shift));
}
inline bool is_in_range(double scale) { return scale <= most_size && !(scale > 0 && scale < least_size); }

enum class Symmetry : std::uint8_t { unknown, exact };

Facts facts_of(const SparseMatrix& h, const Team& team);

/// `Facts::least_weight` for an operator with no entries to read, from its product with a random x.
double least_weight_of(const RowMap& row_map, const Vector& x, const Vector& hx, double scale);

/// `Facts::usual_scale` and `Facts::least_weight`, from the sizes of the rows.
std::pair<double, double> usual_size_and_weight(std::vector<double> sizes, double scale);

/// Whether each entry differs from its mirror by at most this share of the lighter of their two rows.
bool is_hermitian_within(const SparseMatrix& h, double share);

/// The mean of a matrix and its transpose, if they differ by rounding alone in every entry.
std::optional<SparseMatrix> symmetric_but_for_rounding(const SparseMatrix& a);

/// Positive weights w for which diag(w) H is Hermitian, if there are any of a usable range. The largest is 1.
/// It needs the whole matrix.
std::optional<std::vector<double>> symmetrising_weights(const SparseMatrix& h);

}  // namespace agents::detail
