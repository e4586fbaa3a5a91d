#pragma once

#include "verify/pair.hpp"

namespace agents::detail {

/// Judges solutions of H x = b. The stated residual is |b - H x| / |b|. Two more things decide whether that
/// is small enough, as they do for an eigenvector:
///
/// - Heavy rows must not hide the light ones. So the residual is also taken with each row of the system
/// divided
///   by its size.
/// - Where x is far longer than b, merely rounding x to doubles leaves a residual above the tolerance. A
///   solution at that level passes if it still has five digits.
class SolutionCheck {
 public:
  explicit SolutionCheck(const Problem& problem);

  /// The factor on the tolerance that a method must reach on its plain residual, for the light rows' sake.
  [[nodiscard]] double tightening(const Vector& b) const;
  /// Sets the pair's residual and its weight. Gives true if the residual is above the tolerance, and yet only
  /// rounding.
  bool measure(const Vector& b, Pair& pair, double tolerance) const;

 private:
  const Problem& problem_;
  /// One over each row's size, times the light rows'. Empty if the rows are alike.
  std::optional<Vector> evening_;
};

}  // namespace agents::detail
