#pragma once

#include "comm/topology.hpp"

namespace agents::detail {

/// A positive diagonal matrix X. It keeps its entries' exponents apart, so they may span any range.
class DiagonalScaling {
 public:
  enum class Kind : std::uint8_t {
    similarity,    ///< X^-1 H X
    congruence,    ///< X H X
    row_division,  ///< X^-1 H
  };
  DiagonalScaling(RowMap row_map, std::vector<double> entries)
      : row_map_(std::move(row_map)), factors_(std::move(entries)) {}
  /// From base-2 logarithms.
  static DiagonalScaling from_logs(const RowMap& row_map, std::vector<double> logs);

  [[nodiscard]] SparseMatrix applied(SparseMatrix h, Kind kind) const;
  /// X x. Where there are exponents, it is scaled so that its largest entry is near 1.
  [[nodiscard]] Vector times(Vector x) const;
  /// X becomes X diag(entries).
  void multiply(std::span<const double> entries);
  [[nodiscard]] double log2_at(std::size_t i) const {
    return std::log2(factors_[i]) + (has_exponents_ ? exponents_[i] : 0);
  }
  /// By how much X makes an error in x grow at most, beside x itself.
  [[nodiscard]] double magnification(const Vector& x) const;
  /// The nearest powers of two, which scale with no rounding.
  [[nodiscard]] DiagonalScaling exact() const;
  /// The base-2 logarithm of X's condition number.
  [[nodiscard]] double spread() const;

 private:
  RowMap row_map_;
  std::vector<double> factors_;
  bool has_exponents_ = false;
  std::vector<double> exponents_;
};

/// An X for which X^-1 H X is nearer to normal. It is the identity if none is found, and on ranks unless H is
/// tiny.
/// `components` may have its strong components, if they are known.
DiagonalScaling balancing_of(const SparseMatrix& h, const Classes* components = nullptr);

/// The least and the greatest magnitude among this rank's entries.
Interval magnitude_range(const SparseMatrix& a);

}  // namespace agents::detail
