#pragma once

#include <algorithm>

#include "model/ending.hpp"

// A residual is judged beside the rows that its vector lives on. Their size is the pair's *weight*:
// (| |H| |x| | + |lambda| | |M| |x| |) / |x|. Here weights and residuals are shares of H's scale. The methods
// aim by these formulas, and `verify/` judges by them.
namespace agents::detail {

/// Rounding is about that of the rows a vector lives on, and some from heavier ones, which it only touches.
constexpr double rounding_share(double weight) {
  constexpr double touched = 100;
  return std::min(1.0, touched * weight);
}

/// A residual that is at the rounding level of the heaviest rows, and has ten digits beside its own. No
/// tolerance asks for a smaller one on account of the weight.
constexpr double fine_residual(double weight) {
  constexpr double ten_digits = 1e-10;
  return std::min(rounding_residual, ten_digits * weight);
}

/// The least tolerance that a residual meets.
constexpr double weighted_residual(double residual, double weight) {
  return residual <= fine_residual(weight) ? residual : residual / weight;
}

/// The residual for a method to aim at, so that the weighted one meets the tolerance.
constexpr double allowed_residual(double tolerance, double weight) {
  constexpr double margin = 0.25;  // later steps, such as orthogonalising, add their own rounding
  return std::max(tolerance * weight, std::min(tolerance, margin * fine_residual(weight)));
}

}  // namespace agents::detail
