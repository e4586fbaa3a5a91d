#pragma once

#include <array>
#include <concepts>
#include <cstddef>

#include "agents/types.hpp"

// Numbers, blocks of vectors, and loops over a block's columns in vector registers.
namespace agents::detail {

template <class T>
concept Number = std::same_as<T, double> || std::same_as<T, Complex>;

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

/// `Count` vector registers of `Size` neighbouring columns each. A lane does what scalar code would do for
/// its column, so the instruction set changes no bit.
template <std::size_t Size, std::size_t Count = 1>
struct Lanes {
  using Value [[gnu::vector_size(Size * sizeof(double))]] = double;
  using Stored [[gnu::vector_size(Size * sizeof(double)), gnu::aligned(8), gnu::may_alias]] = double;
  static constexpr std::size_t count = Count;

  /// Register r of the values that begin at `first`.
  static Stored& at(double* first, std::size_t r = 0) { return reinterpret_cast<Stored*>(first)[r]; }
  static const Stored& at(const double* first, std::size_t r = 0) {
    return reinterpret_cast<const Stored*>(first)[r];
  }
};

template <>
struct Lanes<1, 1> {
  using Value = double;
  static constexpr std::size_t count = 1;

  static double& at(double* first, std::size_t r = 0) { return first[r]; }
  static const double& at(const double* first, std::size_t r = 0) { return first[r]; }
};

/// Calls `step(k)` for each k below N, with no loop left, so that arrays indexed by k stay in registers.
template <std::size_t N, std::invocable<std::size_t> Step>
void unrolled(const Step& step) {
#pragma GCC unroll 16
  for (std::size_t k = 0; k < N; ++k) step(k);
}

/// Covers `width` columns with calls of `chunk(lanes, first)`, each as wide as the registers allow.
template <class Chunk>
void for_each_chunk(std::size_t width, const Chunk& chunk) {
  std::size_t first = 0;
  for (; width - first >= 12 && width - first != 16; first += 12) chunk(Lanes<4, 3>(), first);
  for (; width - first >= 8; first += 8) chunk(Lanes<4, 2>(), first);
  for (; width - first >= 4; first += 4) chunk(Lanes<4>(), first);
  for (; width - first >= 2; first += 2) chunk(Lanes<2>(), first);
  if (first < width) chunk(Lanes<1>(), first);
}

/// One value for each row, which all its columns share.
struct ByRow {
  const double* data;
};

inline bool is_packed(ByRow /*operand*/, std::size_t width) { return width == 1; }
inline bool is_packed(Block<double> operand, std::size_t width) { return operand.pitch == width; }

/// An operand's values in row i, from column j.
template <class L>
struct Loaded {
  Loaded(ByRow operand, std::size_t i, std::size_t /*j*/) : value(operand.data[i] - typename L::Value{}) {}
  Loaded(Block<double> operand, std::size_t i, std::size_t j) : value(L::at(operand[i] + j)) {}
  typename L::Value value;
};

/// Calls `formula` on the values of rows [begin, end) of blocks of one width, several at a time. It may
/// change only the first.
template <class Formula, class... Operands>
void for_each_value(std::size_t begin, std::size_t end, Formula formula, Block<double> first,
                    Operands... others) {
  const auto step = [formula]<class L>(L /*lanes*/, double* into, const auto&... values) {
    typename L::Value value = L::at(into);
    formula(value, values...);
    L::at(into) = value;
  };
  using Wide = Lanes<4>;
  // Taken by value, where the stores cannot reach them.
  const auto loop = [](auto own, std::size_t from, std::size_t to, Block<double> out, auto... in) {
    if ((is_packed(out, out.width) && ... && is_packed(in, out.width))) {
      auto k = from * out.width;
      for (; k + 4 <= to * out.width; k += 4)
        own(Wide(), out.data + k, Wide::Value(Wide::at(in.data + k))...);
      for (; k < to * out.width; ++k) own(Lanes<1>(), out.data + k, in.data[k]...);
      return;
    }
    for (auto i = from; i < to; ++i) {
      std::size_t j = 0;
      for (; j + 4 <= out.width; j += 4) own(Wide(), out[i] + j, Loaded<Wide>(in, i, j).value...);
      for (; j < out.width; ++j) own(Lanes<1>(), out[i] + j, Loaded<Lanes<1>>(in, i, j).value...);
    }
  };
  run_vectorised(end - begin, [&] { loop(step, begin, end, first, others...); });
}

/// y(i) = the sum of weight * x(column) over the calls `add(weight, column)` that `row(i, add)` makes.
/// x and y may be one block, whose rows then count as they are written.
template <class Row>
void sum_rows(Block<double> x, Block<double> y, std::size_t begin, std::size_t end, const Row& row) {
  run_vectorised(end - begin, [&] {
    for_each_chunk(x.width, [&, from = x, into = y, entries = row]<class L>(L /*lanes*/, std::size_t first) {
      for (auto i = begin; i < end; ++i) {
        std::array<typename L::Value, L::count> total{};
        entries(i, [&](double weight, std::size_t column) {
          const auto* const values = from[column] + first;
          unrolled<L::count>([&](auto r) { total[r] += weight * L::at(values, r); });
        });
        unrolled<L::count>([&](auto r) { L::at(into[i] + first, r) = total[r]; });
      }
    });
  });
}

template <class Row>
void sum_rows(Block<Complex> x, Block<Complex> y, std::size_t begin, std::size_t end, const Row& row) {
  for (auto i = begin; i < end; ++i) {
    for (std::size_t j = 0; j < x.width; ++j) {
      Complex total;
      row(i, [&](auto weight, std::size_t column) { total += weight * x[column][j]; });
      y[i][j] = total;
    }
  }
}

}  // namespace agents::detail
