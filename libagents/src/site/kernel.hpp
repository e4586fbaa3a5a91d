#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>

#include "agents/types.hpp"
#include "support/function_ref.hpp"

// Turns a formula for one vertex into a vectorised loop over a tile.
namespace agents::detail {

template <class T>
concept Number = std::same_as<T, double> || std::same_as<T, Complex>;

constexpr double conjugate(double x) { return x; }
constexpr Complex conjugate(Complex x) { return std::conj(x); }
/// The real part of conj(a) b.
constexpr double inner(double a, double b) { return a * b; }
constexpr double inner(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }
/// The imaginary part of conj(a) b.
constexpr double cross(double /*a*/, double /*b*/) { return 0; }
constexpr double cross(Complex a, Complex b) { return a.real() * b.imag() - a.imag() * b.real(); }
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

/// Vectors interleaved by vertex, so that one product or message serves them all. One vector is a block of 1.
template <Number T>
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
  /// A complex column is two real ones.
  [[nodiscard]] Block<double> reals() const {
    constexpr auto parts = std::same_as<T, Complex> ? 2 : 1;
    return Block<double>(reinterpret_cast<double*>(data), parts * pitch).columns(0, parts * width);
  }

  T* data;
  Index width;
  /// The distance between two vertices' values.
  Index pitch;
};

#if defined(__x86_64__)
template <class Loop>
[[gnu::target("avx2"), gnu::flatten]] void run_with_avx2(const Loop& loop) {
  loop();
}
#endif

/// Runs a loop of `length` steps with the widest instructions that this processor has.
template <std::invocable Loop>
[[gnu::flatten]] void run_vectorised([[maybe_unused]] std::size_t length, const Loop& loop) {
#if defined(__x86_64__)
  if (length >= 8 && __builtin_cpu_supports("avx2")) return run_with_avx2(loop);
#endif
  loop();
}

/// Work on one tile [begin, end) of a site's vertices, which leaves `width` partial sums.
struct Pass {
  FunctionRef<void(std::size_t begin, std::size_t end, double* sums)> run{};
  std::size_t width = 0;
};

template <class F>
concept Formula = std::invocable<const F&, std::size_t>;

/// `formula(i)` updates vertex i alone. It returns nothing, or an array of terms to be summed.
/// It should capture by value, which lets the compiler keep its constants in registers.
template <Formula F>
class Kernel {
  using Terms = std::invoke_result_t<const F&, std::size_t>;

 public:
  static constexpr std::size_t width = [] {
    if constexpr (std::is_void_v<Terms>) {
      return std::size_t{0};
    } else {
      return std::tuple_size_v<Terms>;
    }
  }();

  explicit Kernel(F formula) : formula_(formula) {}
  operator Pass() const { return {*this, width}; }

  void operator()(std::size_t begin, std::size_t end, double* sums) const {
    run_vectorised(end - begin, [&] { loop(formula_, begin, end, sums); });
  }

 private:
  template <std::size_t K, class Array>
  static double term(const Array& terms) {
    if constexpr (K < width) return terms[K];
    return 0;
  }

  static void loop(const F formula, std::size_t begin, std::size_t end, [[maybe_unused]] double* sums) {
    if constexpr (width == 0) {
#pragma omp simd
      for (auto i = begin; i < end; ++i) formula(i);
    } else {
      // Compilers vectorise sums into named scalars, but not into an array. Unused ones cost nothing.
      static_assert(width <= 12);
      double a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, p = 0, q = 0, r = 0, s = 0;
      const auto add = [](const F& at, std::size_t i, auto&... totals) {
        const auto terms = at(i);
        [&]<std::size_t... K>(std::index_sequence<K...>) {
          ((K < width ? totals += term<K>(terms) : totals), ...);
        }(std::index_sequence_for<decltype(totals)...>{});
      };
#pragma omp simd reduction(+ : a, b, c, d, e, f, g, h, p, q, r, s)
      for (auto i = begin; i < end; ++i) add(formula, i, a, b, c, d, e, f, g, h, p, q, r, s);
      const std::array totals{a, b, c, d, e, f, g, h, p, q, r, s};
      for (std::size_t k = 0; k < width; ++k) sums[k] = totals[k];
    }
  }

  F formula_;
};

}  // namespace agents::detail
