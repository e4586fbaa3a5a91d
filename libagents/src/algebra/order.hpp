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
    on_axis,   ///< the nearest to it
  };
  /// Of a real problem's inverse at a complex target. Its real and imaginary parts are real operators, whose
  /// eigenvalues are (m + m') / 2 and (m - m') / 2i, with m = 1 / (lambda - target) and m' at the conjugate
  /// target.
  enum class Part : std::uint8_t { whole, real, imaginary };

  By by = By::rightmost;
  Complex target{};
  /// Whether it ranks 1 / (lambda - target) in place of lambda. Distances are then from the origin.
  bool is_inverted = false;
  Complex origin{};
  Part part = Part::whole;

  [[nodiscard]] Complex inverted(Complex value) const {
    const auto inverse = [&](Complex pole) { return value == pole ? HUGE_VAL : 1.0 / (value - pole); };
    if (part == Part::whole) return inverse(target);
    const auto mirrored = inverse(std::conj(target));
    return part == Part::real ? (inverse(target) + mirrored) / 2.0
                              : (inverse(target) - mirrored) / Complex(0, 2);
  }
  /// The same order, on the eigenvalues of the inverse.
  [[nodiscard]] Order of_inverse() const { return is_inverted ? Order{by, origin} : Order{By::magnitude}; }
  /// The higher, the earlier.
  [[nodiscard]] double rank(Complex value) const {
    if (is_inverted) return of_inverse().rank(inverted(value));
    switch (by) {
      case By::rightmost: return value.real();
      case By::leftmost: return -value.real();
      case By::highest: return value.imag();
      case By::lowest: return -value.imag();
      case By::off_axis: return std::abs(value.imag());
      case By::on_axis: return -std::abs(value.imag());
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
    return (target.imag() == 0 || part != Part::whole) && by != By::highest && by != By::lowest;
  }
  static auto fields(auto& self) {
    return std::tie(self.by, self.target, self.is_inverted, self.origin, self.part);
  }
};

}  // namespace agents::detail
