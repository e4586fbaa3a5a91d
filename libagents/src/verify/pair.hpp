#pragma once

#include <optional>

#include "algebra/order.hpp"
#include "model/problem.hpp"

namespace agents::detail {

/// How far a pair may be from the truth. What is not known is not stated.
struct Errors {
  std::optional<double> eigenvalue{};
  /// At unit length, from the span of the true eigenvectors whose eigenvalues lie within the other error.
  std::optional<double> vector{};
};

struct Pair {
  Complex value;
  Vector vector;
  /// As a share of the scale.
  double residual = 0;
  Surroundings around{};
  Errors errors{};
  /// The iterate's, before the vector was brought to unit length.
  double length = 1;
  /// As in weighing.hpp.
  double weight = 1;
  /// About how far the vector is off, where undoing a balance has magnified its error.
  double magnified_error = 0;

  [[nodiscard]] double weighted() const { return weighted_residual(residual, weight); }
};

/// Why an answer may be wrong though its residuals are small. Such an answer is never converged. Of two
/// causes, the later one is kept.
enum class Doubt : std::uint8_t {
  none,
  magnified,    ///< undoing a balance has magnified a vector's error beyond use
  sensitivity,  ///< H is so far from normal that a small residual proves little
  order,        ///< the search may have missed an earlier eigenvalue
  rare_jumps,   ///< a chain's balance across its rare jumps does not show in the residual
};

}  // namespace agents::detail
