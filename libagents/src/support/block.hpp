#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>

#include "agents/types.hpp"

// Numbers, and blocks of vectors.
namespace agents::detail {

template <class T>
concept Number = std::same_as<T, double> || std::same_as<T, Complex>;

template <class R>
concept Real = std::same_as<R, double> || std::same_as<R, float>;
/// What a block may hold. Single precision serves only real problems, and only for corrections.
template <class S>
concept Scalar = Number<S> || Real<S>;
template <Scalar S>
using RealOf = std::conditional_t<std::same_as<S, float>, float, double>;

/// The type of the small matrices that go with such a block.
template <Scalar S>
using Precise = std::conditional_t<std::same_as<S, float>, double, S>;

/// The sizes that we take. Sums and products of a few such numbers with ordinary ones stay in range.
inline constexpr double most_size = 1e300, least_size = 1e-300;

constexpr double conjugate(double x) { return x; }
constexpr Complex conjugate(Complex x) { return std::conj(x); }
/// The real part of conj(a) b.
constexpr double inner(double a, double b) { return a * b; }
constexpr double inner(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }
/// The imaginary part of conj(a) b.
constexpr double cross(double /*a*/, double /*b*/) { return 0; }
constexpr double cross(Complex a, Complex b) { return a.real() * b.imag() - a.imag() * b.real(); }
inline double magnitude(double x) { return std::abs(x); }
/// For values near 1, whose squares stay in range.
inline double magnitude(Complex x) { return std::sqrt(inner(x, x)); }
inline bool is_finite(Complex x) { return std::isfinite(x.real()) && std::isfinite(x.imag()); }
/// The greatest power of two that is at most the positive `size`.
inline double power_of_two_below(double size) { return std::ldexp(1.0, std::ilogb(size)); }
constexpr double square(Number auto a) { return inner(a, a); }

/// A real problem keeps the real part.
template <Number T>
constexpr T narrow(Complex value) {
  if constexpr (std::same_as<T, double>) {
    return value.real();
  } else {
    return value;
  }
}

inline constexpr std::size_t single_columns = 8;

/// Vectors interleaved by vertex, so that one product or message serves them all. One vector is a block of 1.
/// A block of floats has a multiple of `single_columns` columns, unless it is only read value by value.
template <Scalar T>
struct Block {
  Block(T* values = nullptr, std::size_t columns = 1)
      : data(values), width(static_cast<Index>(columns)), pitch(width) {}

  /// The values of vertex i.
  T* operator[](std::size_t i) const { return data + i * pitch; }
  [[nodiscard]] Block columns(std::size_t first, std::size_t count) const {
    Block part(data + first, count);
    part.pitch = pitch;
    return part;
  }
  /// The same, with rows numbered from this one.
  [[nodiscard]] Block from_row(std::size_t i) const { return Block((*this)[i], pitch).columns(0, width); }
  /// A complex column is two real ones.
  [[nodiscard]] Block<RealOf<T>> reals() const { return as<RealOf<T>>(); }
  /// The same bytes as other numbers. Messages carry doubles, so two floats travel as one.
  template <Scalar S>
  [[nodiscard]] Block<S> as() const {
    return Block<S>(reinterpret_cast<S*>(data), pitch * sizeof(T) / sizeof(S))
        .columns(0, width * sizeof(T) / sizeof(S));
  }

  T* data;
  Index width;
  /// The distance between two vertices' values.
  Index pitch;
};

}  // namespace agents::detail
