#pragma once

#include <cmath>
#include <compare>

namespace agents::detail {

/// A number of about 32 digits, as the sum of two doubles (Dekker; Knuth). Sizes must stay below 1e290.
struct DoubleDouble {
  double high = 0;
  double low = 0;

  constexpr DoubleDouble(double value = 0) : high(value) {}
  constexpr DoubleDouble(double first, double second) : high(first), low(second) {}
  explicit constexpr operator double() const { return high; }

  friend constexpr DoubleDouble operator-(DoubleDouble a) { return {-a.high, -a.low}; }
  friend constexpr DoubleDouble operator+(DoubleDouble a, DoubleDouble b) {
    const auto highs = exact_sum(a.high, b.high);
    return exact_sum(highs.high, highs.low + (a.low + b.low));
  }
  friend constexpr DoubleDouble operator-(DoubleDouble a, DoubleDouble b) { return a + -b; }
  // The compiler would otherwise call it in inner loops.
  [[gnu::always_inline]] friend constexpr DoubleDouble operator*(DoubleDouble a, DoubleDouble b) {
    const auto x = halves(a.high);
    const auto y = halves(b.high);
    const auto rounded = a.high * b.high;
    const auto rest = ((x.high * y.high - rounded) + x.high * y.low + x.low * y.high) + x.low * y.low;
    return exact_sum(rounded, rest + (a.high * b.low + a.low * b.high));
  }
  friend constexpr DoubleDouble operator/(DoubleDouble a, DoubleDouble b) {
    const auto first = a.high / b.high;
    return exact_sum(first, (a - b * first).high / b.high);
  }
  constexpr DoubleDouble& operator+=(DoubleDouble other) { return *this = *this + other; }
  constexpr DoubleDouble& operator-=(DoubleDouble other) { return *this = *this - other; }
  constexpr DoubleDouble& operator*=(DoubleDouble other) { return *this = *this * other; }
  constexpr DoubleDouble& operator/=(DoubleDouble other) { return *this = *this / other; }
  friend constexpr auto operator<=>(const DoubleDouble&, const DoubleDouble&) = default;
  friend DoubleDouble sqrt(DoubleDouble a) {
    const DoubleDouble root = std::sqrt(a.high);
    return a.high > 0 ? (root + a / root) * 0.5 : root;
  }

 private:
  static constexpr DoubleDouble exact_sum(double a, double b) {
    const auto sum = a + b;
    const auto part = sum - a;
    return {sum, (a - (sum - part)) + (b - part)};
  }
  static constexpr DoubleDouble halves(double a) {
    const auto spread = 134'217'729.0 * a;
    const auto upper = spread - (spread - a);
    return {upper, a - upper};
  }
};

}  // namespace agents::detail
