#pragma once

#include <vector>
#include "algebra/dense/schur.hpp"

namespace agents::detail {

/// Tells where a restarted Arnoldi iteration could have missed an eigenvalue.
///
/// A cycle ends with Op V = V H + W B. If y* Op = z y*, then y* V = y* W B (z - H)^-1, and the cycle before
/// left its own W among the columns of V. So the product of a small matrix from each cycle bounds the part of
/// a unit y in the start. Where that is far below a random vector's share, z is no eigenvalue.
class RestartRecord {
 public:
  /// Notes how a cycle stands now. It began with the panel at `column`.
  void update(std::size_t cycle, const SchurForm& h, const Dense<Complex>& b, DenseIndex column);

  /// Whether the bound is below `share` along the curve of the values that have this rank. Beyond it, the
  /// bound can be larger only around Ritz values. The curve is sampled beside those of `last`.
  [[nodiscard]] bool rules_out(const SchurForm& last, Order order, double rank, double share) const;

 private:
  /// left (z - triangle)^-1 right
  struct Cycle {
    Dense<Complex> left;
    Dense<Complex> triangle;
    Dense<Complex> right;
  };

  [[nodiscard]] bool rules_out(Complex z, double share) const;

  std::vector<Cycle> cycles_;
};

}  // namespace agents::detail
