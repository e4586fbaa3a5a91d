#pragma once

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "support/instructions.hpp"
#include "support/lanes.hpp"
#include "support/long_sums.hpp"

// Block kernels with fused multiply-adds. A kernel is written once, and compiled for each instruction set.
// The compiler fuses nothing by itself, so a row's bits do not depend on which loop or thread has taken it.
namespace agents::detail {

struct Portable {
  static constexpr std::size_t bytes = 16;

  /// total += factor times the values that begin at `from`
  template <class L, Real R>
  static void add_product(typename L::Value& total, R factor, const R* from) {
    total += factor * L::at(from);
  }
  /// total += a b, lane by lane, in the widest registers or else in four lanes
  static void add_products(Four::Value& total, const Four::Value& a, const Four::Value& b) { total += a * b; }
};

#if defined(__x86_64__)
struct Avx2 {
  static constexpr std::size_t bytes = 32;

  template <class L, Real R>
  [[gnu::target("avx2,fma")]] static void add_product(typename L::Value& total, R factor, const R* from) {
    if constexpr (std::same_as<R, float>) {
      total = _mm256_fmadd_ps(_mm256_set1_ps(factor), _mm256_loadu_ps(from), total);
    } else if constexpr (L::size == 4) {
      total = _mm256_fmadd_pd(_mm256_set1_pd(factor), _mm256_loadu_pd(from), total);
    } else if constexpr (L::size == 2) {
      total = _mm_fmadd_pd(_mm_set1_pd(factor), _mm_loadu_pd(from), total);
    } else {
      total = __builtin_fma(factor, *from, total);
    }
  }
  [[gnu::target("avx2,fma")]] static void add_products(Four::Value& total, const Four::Value& a,
                                                       const Four::Value& b) {
    total = _mm256_fmadd_pd(a, b, total);
  }
  template <class Loop>
  [[gnu::target("avx2,fma"), gnu::flatten]] static void run(const Loop& loop) {
    loop(Avx2());
  }
};

struct Avx512 {
  static constexpr std::size_t bytes = 64;

  template <class L, Real R>
  [[gnu::target("avx512f,avx512vl,avx2,fma")]] static void add_product(typename L::Value& total, R factor,
                                                                       const R* from) {
    if constexpr (L::size * sizeof(R) < bytes) {
      Avx2::add_product<L>(total, factor, from);
    } else if constexpr (std::same_as<R, float>) {
      total = _mm512_fmadd_ps(_mm512_set1_ps(factor), _mm512_loadu_ps(from), total);
    } else {
      total = _mm512_fmadd_pd(_mm512_set1_pd(factor), _mm512_loadu_pd(from), total);
    }
  }
  [[gnu::target("avx512f,avx512vl,avx2,fma")]] static void add_products(Lanes<8>::Value& total,
                                                                        const Lanes<8>::Value& a,
                                                                        const Lanes<8>::Value& b) {
    total = _mm512_fmadd_pd(a, b, total);
  }
  template <class Loop>
  [[gnu::target("avx512f,avx512vl,avx2,fma"), gnu::flatten]] static void run(const Loop& loop) {
    loop(Avx512());
  }
};
#endif

/// The totals of one row's chunk of columns, in registers.
template <class Set, class L, Real R>
struct Totals {
  static constexpr std::size_t registers = L::count, columns = L::size * L::count;

  void add(R factor, const R* from) {
    unrolled<registers>([&](auto r) { Set::template add_product<L>(values[r], factor, from + r * L::size); });
  }
  void add(const Totals& other) {
    unrolled<registers>([&](auto r) { values[r] += other.values[r]; });
  }
  void load(const R* from) {
    unrolled<registers>([&](auto r) { values[r] = L::at(from, r); });
  }
  void store(R* into) const {
    unrolled<registers>([&](auto r) { L::at(into, r) = values[r]; });
  }

  std::array<typename L::Value, registers> values{};
};

/// Runs `loop(set)`, compiled for the widest instruction set that is at hand.
template <class Loop>
[[gnu::flatten]] void run_fused(const Loop& loop) {
#if defined(__x86_64__)
  const auto set = instructions();
  if (set == Instructions::avx512) return Avx512::run(loop);
  if (set == Instructions::avx2) return Avx2::run(loop);
#endif
  loop(Portable());
}

/// Covers `width` columns with calls of `chunk(zeros, first)`, where `zeros` are the `Totals` of those from
/// `first` on.
template <Real R, std::size_t Most = 3, class Chunk>
[[gnu::flatten]] void for_each_fused_chunk(std::size_t width, const Chunk& chunk) {
  run_fused([&]<class Set>(Set /*set*/) {
    // A copy, which the stores cannot reach.
    const auto own = chunk;
    for_each_chunk<R, Set::bytes, Most>(
        width, [&]<class L>(L /*lanes*/, std::size_t first) { own(Totals<Set, L, R>(), first); });
  });
}

/// The total of one complex column.
struct ComplexTotal {
  static constexpr std::size_t columns = 1;

  void add(Number auto factor, const Complex* from) { value += factor * *from; }
  void add(const ComplexTotal& other) { value += other.value; }
  void load(const Complex* from) { value = *from; }
  void store(Complex* into) const { *into = value; }

  Complex value{};
};

/// The same for a real or a complex block.
template <Number T, class Chunk>
void for_each_column_chunk(std::size_t width, const Chunk& chunk) {
  if constexpr (std::same_as<T, double>) {
    for_each_fused_chunk<double>(width, chunk);
  } else {
    for (std::size_t j = 0; j < width; ++j) chunk(ComplexTotal(), j);
  }
}

/// y(i) = the sum of weight * x(column) over the calls `add(weight, column)` that `row(i, add)` makes.
template <Real R, class Row>
void sum_rows(Block<R> x, Block<R> y, std::size_t begin, std::size_t end, const Row& row) {
  for_each_fused_chunk<R>(x.width, [=](const auto& zeros, std::size_t first) {
    for (auto i = begin; i < end; ++i) {
      auto total = zeros;
      row(i,
          [&](double weight, std::size_t column) { total.add(static_cast<R>(weight), x[column] + first); });
      total.store(y[i] + first);
    }
  });
}

/// The weights' real and imaginary parts each multiply the block as if it were real.
template <class Row>
void sum_rows(Block<Complex> x, Block<Complex> y, std::size_t begin, std::size_t end, const Row& row) {
  for_each_fused_chunk<double>(
      2 * x.width, [=, from = x.reals()]<class Sums>(const Sums& zeros, std::size_t first) {
        for (auto i = begin; Sums::columns > 1 && i < end; ++i) {
          auto real = zeros, imag = zeros, earlier_real = zeros, earlier_imag = zeros;
          std::size_t terms = 0;
          row(i, [&](Complex weight, std::size_t column) {
            real.add(weight.real(), from[column] + first);
            imag.add(weight.imag(), from[column] + first);
            if (++terms % run_terms != 0) return;
            carry(earlier_real, real);
            carry(earlier_imag, imag);
          });
          real.add(earlier_real);
          imag.add(earlier_imag);
          std::array<double, Sums::columns> a{}, b{};
          real.store(a.data());
          imag.store(b.data());
          for (std::size_t j = 0; j + 1 < Sums::columns; j += 2)
            y[i][(first + j) / 2] = {a[j] - b[j + 1], a[j + 1] + b[j]};
        }
      });
}

}  // namespace agents::detail
