#pragma once

#include <tuple>

#include "agents/types.hpp"

namespace agents::detail {

/// Which eigenvalues come first.
struct Order {
  enum class By : std::uint8_t {
    rightmost,
    leftmost,
    magnitude,  ///< the furthest from the target
    nearness,   ///< the nearest to the target
    highest,    ///< by the imaginary part
    lowest,
    off_axis,  ///< the furthest from the real axis
  };
  By by = By::rightmost;
  Complex target{};
  /// Whether it ranks 1 / (lambda - target), by its real or imaginary part, in place of lambda.
  bool is_inverted = false;

  /// The higher, the earlier.
  [[nodiscard]] double rank(Complex value) const {
    if (is_inverted) value = value == target ? HUGE_VAL : 1.0 / (value - target);
    switch (by) {
      case By::rightmost: return value.real();
      case By::leftmost: return -value.real();
      case By::highest: return value.imag();
      case By::lowest: return -value.imag();
      case By::off_axis: return std::abs(value.imag());
      case By::magnitude: return std::abs(value - target);
      default: return -std::abs(value - target);
    }
  }
  /// No value in this disc ranks higher.
  [[nodiscard]] double best_rank(Complex centre, double radius) const {
    return is_inverted && radius > 0 ? HUGE_VAL : rank(centre) + radius;
  }
  /// Of two conjugates, the one above the real axis is first.
  [[nodiscard]] bool operator()(Complex a, Complex b) const {
    return std::tuple(rank(a), a.real(), a.imag()) > std::tuple(rank(b), b.real(), b.imag());
  }
  /// Whether the first eigenvalues lie around the target, so that an inverse brings them out.
  [[nodiscard]] bool is_interior() const { return is_inverted || by == By::nearness; }
  /// Whether it ranks an eigenvalue and its conjugate alike.
  [[nodiscard]] bool is_symmetric() const {
    return target.imag() == 0 && by != By::highest && by != By::lowest;
  }
  static auto fields(auto& self) { return std::tie(self.by, self.target, self.is_inverted); }
};

}  // namespace agents::detail
