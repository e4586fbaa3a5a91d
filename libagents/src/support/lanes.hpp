#pragma once

#include <array>

#include "support/block.hpp"

// Loops over a block's columns in vector registers. These give the same bits on every processor, so sites on
// different hosts may decide by them. fused.hpp has the faster ones that do not.
namespace agents::detail {

#if defined(__x86_64__)
template <class Loop>
[[gnu::target("avx2"), gnu::flatten]] void run_with_avx2(const Loop& loop) {
  loop();
}
#endif

/// Runs a loop of `length` steps with AVX2, if this processor has it.
template <std::invocable Loop>
[[gnu::flatten]] void run_vectorised([[maybe_unused]] std::size_t length, const Loop& loop) {
#if defined(__x86_64__)
  constexpr std::size_t worth_a_call = 8;
  if (length >= worth_a_call && __builtin_cpu_supports("avx2")) return run_with_avx2(loop);
#endif
  loop();
}

/// `Count` vector registers of `Size` neighbouring columns each. A lane does what scalar code would do for
/// its column, so a register's width changes no bit.
template <std::size_t Size, std::size_t Count = 1, Real R = double>
struct Lanes {
  using Value [[gnu::vector_size(Size * sizeof(R))]] = R;
  using Stored [[gnu::vector_size(Size * sizeof(R)), gnu::aligned(sizeof(R)), gnu::may_alias]] = R;
  static constexpr std::size_t size = Size, count = Count;

  /// Register r of the values that begin at `first`.
  static Stored& at(R* first, std::size_t r = 0) { return reinterpret_cast<Stored*>(first)[r]; }
  static const Stored& at(const R* first, std::size_t r = 0) {
    return reinterpret_cast<const Stored*>(first)[r];
  }
};

using Four = Lanes<4>;

/// One column by itself.
template <Scalar S>
struct OneLane {
  using Value = S;
  static constexpr std::size_t size = 1, count = 1;

  static S& at(S* first, std::size_t r = 0) { return first[r]; }
  static const S& at(const S* first, std::size_t r = 0) { return first[r]; }
};

/// Calls `step(k)` for each k below N, with no loop left, so that arrays indexed by k stay in registers.
template <std::size_t N, std::invocable<std::size_t> Step>
void unrolled(const Step& step) {
#pragma GCC unroll 16
  for (std::size_t k = 0; k < N; ++k) step(k);
}

/// Covers `width` columns with calls of `chunk(lanes, first)`, each as wide as the `Most` registers of so
/// many bytes allow.
template <Real R, std::size_t Bytes, std::size_t Most = 3, class Chunk>
void for_each_chunk(std::size_t width, const Chunk& chunk) {
  constexpr auto full = Bytes / sizeof(R);
  std::size_t first = 0;
  const auto take = [&]<class L>(L lanes) {
    constexpr auto columns = L::size * L::count;
    // Four registers go better as two and two than as three and one.
    for (; width - first >= columns && (L::count != 3 || width - first != 4 * L::size); first += columns)
      chunk(lanes, first);
  };
  if constexpr (Most == 4) take(Lanes<full, 4, R>());
  take(Lanes<full, 3, R>());
  take(Lanes<full, 2, R>());
  if constexpr (Bytes == 64) take(Lanes<full / 2, 3, R>());
  take(Lanes<full, 1, R>());
  if constexpr (Bytes == 64) take(Lanes<full / 2, 1, R>());
  if constexpr (std::same_as<R, double>) {
    if constexpr (Bytes > 16) take(Lanes<2>());
    take(OneLane<R>());
  }
}

/// The same for real or complex columns, of so many rows.
template <Number T, class Chunk>
void for_each_stretch(std::size_t width, std::size_t rows, const Chunk& chunk) {
  if constexpr (std::same_as<T, double>) {
    run_vectorised(rows, [&] { for_each_chunk<double, 32>(width, chunk); });
  } else {
    for (std::size_t j = 0; j < width; ++j) chunk(OneLane<T>(), j);
  }
}

/// One value for each row, which all its columns share.
struct ByRow {
  const double* data;
};

/// An operand's values in row i, from column j.
template <class L, Real R>
struct Loaded {
  Loaded(ByRow operand, std::size_t i, std::size_t /*j*/)
      : value(static_cast<R>(operand.data[i]) - typename L::Value{}) {}
  Loaded(Block<R> operand, std::size_t i, std::size_t j) : value(L::at(operand[i] + j)) {}
  typename L::Value value;
};

inline bool is_packed(ByRow /*operand*/, std::size_t width) { return width == 1; }
inline bool is_packed(Block<double> operand, std::size_t width) { return operand.pitch == width; }

/// Calls `formula` on the values of rows [begin, end) of blocks of one width, several at a time. It may
/// change only the first. An operand whose pitch is 0 has one value for each column.
template <class Formula, Real R, class... Operands>
void for_each_value(std::size_t begin, std::size_t end, Formula formula, Block<R> first, Operands... others) {
  const auto step = [formula]<class L>(L /*lanes*/, R* into, const auto&... values) {
    typename L::Value value = L::at(into);
    formula(value, values...);
    L::at(into) = value;
  };
  using Wide = Lanes<32 / sizeof(R), 1, R>;
  using One = OneLane<R>;
  // Taken by value, where the stores cannot reach them.
  const auto loop = [](auto own, std::size_t from, std::size_t to, Block<R> out, auto... in) {
    if constexpr (std::same_as<R, double>) {
      if ((is_packed(out, out.width) && ... && is_packed(in, out.width))) {
        auto k = from * out.width;
        for (; k + Wide::size <= to * out.width; k += Wide::size)
          own(Wide(), out.data + k, typename Wide::Value(Wide::at(in.data + k))...);
        for (; k < to * out.width; ++k) own(One(), out.data + k, in.data[k]...);
        return;
      }
    }
    for (auto i = from; i < to; ++i) {
      std::size_t j = 0;
      for (; j + Wide::size <= out.width; j += Wide::size)
        own(Wide(), out[i] + j, Loaded<Wide, R>(in, i, j).value...);
      for (; std::same_as<R, double> && j < out.width; ++j)
        own(One(), out[i] + j, Loaded<One, R>(in, i, j).value...);
    }
  };
  run_vectorised(end - begin, [&] { loop(step, begin, end, first, others...); });
}

}  // namespace agents::detail
