#pragma once

#include <optional>
#include <vector>

#include "model/sparse.hpp"

namespace agents::detail {

/// Symmetry and commutation are judged to this share of the scale.
inline constexpr double structure_tolerance = 1e-12;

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
  /// Whether H has no entries at hand: a filter that is not expanded, or the user's own product.
  bool filter = false;
  /// The matrix's width or the filter's degree.
  Index reach = 0;
  /// For a matrix: its rows and entries, and in a sample of the rows, the means of the diagonal's real part
  /// and of the absolute sum of the rest.
  double size = 0;
  double entries = 0;
  double typical_diagonal = 0;
  double typical_coupling = 0;
  /// The median absolute row sum in that sample, which a few huge rows do not move.
  double usual_scale = 0;
  /// Whether the user has given a preconditioner.
  bool preconditioned = false;
};

enum class Symmetry : std::uint8_t { unknown, exact };

Facts study(const Sparse& h, const Team& team);

/// The mean of a matrix and its transpose, if they differ by rounding alone in every entry.
std::optional<Sparse> symmetric_but_for_rounding(const Sparse& a);

/// Positive weights w for which diag(w) H is Hermitian, if there are any of a usable range. The largest is 1.
/// It needs the whole matrix.
std::optional<std::vector<double>> symmetrising_weights(const Sparse& h);

}  // namespace agents::detail
