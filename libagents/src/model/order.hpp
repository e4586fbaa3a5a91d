#pragma once

#include <agents/types.hpp>
#include <cstdint>
#include <tuple>

namespace agents::detail {

/// Which eigenvalues come first.
struct Order {
  enum class By : std::uint8_t { rightmost, leftmost, magnitude, nearness };

  By by = By::rightmost;
  Complex target{};

  /// The higher, the earlier.
  [[nodiscard]] double rank(Complex value) const {
    switch (by) {
      case By::rightmost: return value.real();
      case By::leftmost: return -value.real();
      case By::magnitude: return std::abs(value);
      default: return -std::abs(value - target);
    }
  }
  /// Of two conjugates, the one above the real axis is first.
  [[nodiscard]] bool operator()(Complex a, Complex b) const {
    return std::tuple(rank(a), a.real(), a.imag()) > std::tuple(rank(b), b.real(), b.imag());
  }
  static auto fields(auto& self) { return std::tie(self.by, self.target); }
};

}  // namespace agents::detail
