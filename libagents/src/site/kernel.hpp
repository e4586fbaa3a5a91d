#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <type_traits>

#include "support/function_ref.hpp"
#include "support/lanes.hpp"

// Turns a formula for one vertex into a vectorised loop over a tile.
namespace agents::detail {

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

/// The same for blocks with no gaps, as if each were one long vector: `formula(k)` updates their k-th values.
template <Formula F>
class BlockKernel {
 public:
  BlockKernel(F formula, std::size_t columns) : kernel_(formula), columns_(columns) {}
  operator Pass() const { return {*this, Kernel<F>::width}; }

  void operator()(std::size_t begin, std::size_t end, double* sums) const {
    kernel_(begin * columns_, end * columns_, sums);
  }

 private:
  Kernel<F> kernel_;
  std::size_t columns_;
};

}  // namespace agents::detail
