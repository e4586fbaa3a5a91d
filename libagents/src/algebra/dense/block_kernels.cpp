#include "algebra/dense/block_kernels.hpp"

#include <algorithm>
#include <vector>
#include "support/buffer.hpp"
#include "support/fused.hpp"

namespace agents::detail {
namespace {

/// Adds `Height` columns of a times one chunk of b's to `out`, whose rows are `pitch` apart.
template <std::size_t Height, class Sums, Real R>
void add_inner_products(Block<R> a, Block<R> b, std::size_t begin, std::size_t end, double* out,
                        std::size_t pitch) {
  // It takes eight independent sums to keep the processor busy, so a narrow chunk takes two rows at once.
  constexpr std::size_t depth = Sums::registers * Height < 8 ? 2 : 1;
  std::array<std::array<Sums, Height>, depth> totals{};
  const auto add_row = [&](auto& into, std::size_t i) {
    unrolled<Height>([&](auto k) { into[k].add(a[i][k], b[i]); });
  };
  auto i = begin;
  for (; i + depth <= end; i += depth) unrolled<depth>([&](auto d) { add_row(totals[d], i + d); });
  if (i < end) add_row(totals[0], i);
  unrolled<Height>([&](auto k) {
    if constexpr (depth == 2) totals[0][k].add(totals[1][k]);
    std::array<R, Sums::columns> sums{};
    totals[0][k].store(sums.data());
#pragma omp simd
    for (std::size_t j = 0; j < Sums::columns; ++j) out[k * pitch + j] += sums[j];
  });
}

/// `Height` rows from `row` on, of one chunk of the product. Rows of `weights` and `out` are `pitch` apart.
template <std::size_t Height, class Sums, Real R>
void combine_rows(std::span<const Block<R>> inputs, std::size_t row, const R* weights, R* out,
                  std::size_t pitch) {
  std::array<Sums, Height> totals{};
  for (const auto input : inputs) {
    const auto* values = input[row];
    for (const auto* const stop = values + input.width; values < stop; ++values, weights += pitch)
      unrolled<Height>([&](auto k) { totals[k].add(values[k * input.pitch], weights); });
  }
  unrolled<Height>([&](auto k) { totals[k].store(out + k * pitch); });
}

/// A block of one or two columns with no gaps is read as one long array, four values at a time.
template <Real R>
bool is_narrow(Block<R> block, std::size_t width) {
  return std::same_as<R, double> && width <= 2 && block.width == width && block.pitch == width;
}

/// Exchanges the two columns of a register's two rows.
void exchange_columns(Four::Value& value) { value = __builtin_shufflevector(value, value, 1, 0, 3, 2); }

/// Does rows in whole stretches of 16 values, and gives the first row that is left.
template <std::size_t Width>
std::size_t narrow_inner_products(const double* a, const double* b, std::size_t begin, std::size_t end,
                                  double* out) {
  std::array<Four::Value, 4> straight{};
  std::array<Four::Value, 4> crossed{};
  auto k = begin * Width;
  for (; k + 16 <= end * Width; k += 16) {
    unrolled<4>([&](auto r) {
      Four::Value right = Four::at(b + k, r);
      straight[r] += Four::at(a + k, r) * right;
      exchange_columns(right);
      if constexpr (Width == 2) crossed[r] += Four::at(a + k, r) * right;
    });
  }
  const Four::Value same = (straight[0] + straight[1]) + (straight[2] + straight[3]);
  const Four::Value other = (crossed[0] + crossed[1]) + (crossed[2] + crossed[3]);
  if constexpr (Width == 1) *out = (same[0] + same[1]) + (same[2] + same[3]);
  if constexpr (Width == 2)
    std::ranges::copy(
        std::array{same[0] + same[2], other[0] + other[2], other[1] + other[3], same[1] + same[3]}, out);
  return k / Width;
}

/// One narrow output from narrow inputs, for `rows` rows that make whole stretches of 16 values.
template <std::size_t Width>
void combine_narrow(std::span<const Block<double>> inputs, const double* weights, std::size_t pitch,
                    double* out, std::size_t begin, std::size_t rows) {
  for (std::size_t k = 0; k < rows * Width; k += 16) {
    std::array<Four::Value, 4> straight{};
    std::array<Four::Value, 4> crossed{};
    for (const auto* w = weights; const auto input : inputs) {
      const auto last = (Width - 1) * (pitch + 1);
      const Four::Value same{w[0], w[last], w[0], w[last]};
      const Four::Value other{w[Width - 1], w[last + 1 - Width], w[Width - 1], w[last + 1 - Width]};
      unrolled<4>([&, values = input[begin] + k](auto r) {
        straight[r] += same * Four::at(values, r);
        if constexpr (Width == 2) crossed[r] += other * Four::at(values, r);
      });
      w += Width * pitch;
    }
    unrolled<4>([&](auto r) {
      exchange_columns(crossed[r]);
      Four::at(out + k, r) = straight[r] + crossed[r];
    });
  }
}

}  // namespace

template <Real R>
void inner_products(Block<R> a, Block<R> b, std::size_t begin, std::size_t end, double* out) {
  if (a.width == 0 || b.width == 0) return;
  std::fill_n(out, std::size_t{a.width} * b.width, 0.0);
  if constexpr (std::same_as<R, double>) {
    if (is_narrow(a, b.width) && is_narrow(b, b.width)) {
      run_vectorised(end - begin, [&] {
        begin = b.width == 1 ? narrow_inner_products<1>(a.data, b.data, begin, end, out)
                             : narrow_inner_products<2>(a.data, b.data, begin, end, out);
      });
    }
  }
  // So many rows of two blocks stay in the first-level cache, and lose few digits in single precision.
  constexpr std::size_t strip_rows = 128, height = 4;
  for (auto from = begin; from < end; from += strip_rows) {
    const auto to = std::min(end, from + strip_rows);
    for_each_fused_chunk<R>(b.width, [=]<class Sums>(const Sums& /*zeros*/, std::size_t first) {
      const auto chunk = b.columns(first, Sums::columns);
      std::size_t k = 0;
      for (; k + height <= a.width; k += height)
        add_inner_products<height, Sums>(a.columns(k, 1), chunk, from, to, out + k * b.width + first,
                                         b.width);
      for (; k < a.width; ++k)
        add_inner_products<1, Sums>(a.columns(k, 1), chunk, from, to, out + k * b.width + first, b.width);
    });
  }
}

template <Real R>
void scale_rows(const double* d, Block<R> x, Block<R> y, std::size_t begin, std::size_t end) {
  if (d == nullptr) return for_each_value(begin, end, [](auto& to, const auto& from) { to = from; }, y, x);
  for_each_value(
      begin, end, [](auto& to, const auto& from, const auto& by) { to = by * from; }, y, x, ByRow{d});
}

void round_to_single(Block<double> x, const double* factors, Block<float> y, std::size_t begin,
                     std::size_t end) {
  // Adding and subtracting it rounds a value to a multiple of 1e-19, whose square is still a normal number.
  static constexpr float grain = 1e-12F;
  using Singles = Lanes<4, 1, float>;
  run_vectorised(end - begin, [=] {
    for (auto i = begin; i < end; ++i) {
      std::size_t j = 0;
      for (; j + 4 <= x.width; j += 4) {
        const Four::Value value = Four::at(x[i] + j) * Four::at(factors + j);
        Singles::at(y[i] + j) = (__builtin_convertvector(value, Singles::Value) + grain) - grain;
      }
      for (; j < x.width; ++j) y[i][j] = (static_cast<float>(x[i][j] * factors[j]) + grain) - grain;
    }
  });
}

void extend_to_double(Block<float> x, Block<double> y, Update update, std::size_t begin, std::size_t end) {
  run_vectorised(end - begin, [=] {
    for (auto i = begin; i < end; ++i) {
      for (std::size_t j = 0; j < x.width; j += 4) {
        const auto* const from = x[i] + j;
        Four::Value value{from[0], from[1], from[2], from[3]};
        if (update == Update::add) value += Four::at(y[i] + j);
        Four::at(y[i] + j) = value;
      }
    }
  });
}

void subtract_and_measure(Block<double> x, const double* values, Block<double> y, std::size_t begin,
                          std::size_t end, double* squares) {
  run_vectorised(end - begin, [&] {
    for_each_chunk<double, 32>(x.width, [=]<class L>(L /*lanes*/, std::size_t first) {
      std::array<typename L::Value, L::count> total{};
      for (auto i = begin; i < end; ++i) {
        unrolled<L::count>([&](auto r) {
          const typename L::Value rest =
              L::at(y[i] + first, r) - L::at(values + first, r) * L::at(x[i] + first, r);
          L::at(y[i] + first, r) = rest;
          total[r] += rest * rest;
        });
      }
      unrolled<L::count>([&](auto r) { L::at(squares + first, r) = total[r]; });
    });
  });
}

template <Real R>
void combine(std::span<const Block<R>> inputs, const R* weights, std::span<const Block<R>> outputs,
             Update update, std::size_t begin, std::size_t end) {
  std::size_t width = 0;
  for (const auto output : outputs) width += output.width;
  const std::size_t each = outputs.front().width;
  const auto fits = [&](Block<R> block) { return is_narrow(block, each); };
  const bool narrow = std::ranges::all_of(inputs, fits) && std::ranges::all_of(outputs, fits);
  constexpr std::size_t narrow_rows = 256, wide_rows = 48;  // a strip stays in the first cache
  const auto rows = narrow ? narrow_rows : wide_rows;
  Buffer<R> strip(rows * width);
  auto* const out = strip.data();
  for (std::size_t from = begin, count = 0; from < end; from += count) {
    const bool by_vectors = narrow && end - from >= 16;
    count = std::min(rows, by_vectors ? (end - from) / 16 * 16 : end - from);
    if constexpr (std::same_as<R, double>) {
      for (std::size_t j = 0; by_vectors && j < width; j += each) {
        run_vectorised(count, [&] {
          if (each == 1) combine_narrow<1>(inputs, weights + j, width, out + j * rows, from, count);
          if (each == 2) combine_narrow<2>(inputs, weights + j, width, out + j * rows, from, count);
        });
      }
    }
    for_each_fused_chunk<R>(
        by_vectors ? 0 : width, [=]<class Sums>(const Sums& /*zeros*/, std::size_t first) {
          constexpr std::size_t height = Sums::registers == 1 ? 8 : 4;
          std::size_t k = 0;
          for (; k + height <= count; k += height)
            combine_rows<height, Sums>(inputs, from + k, weights + first, out + k * width + first, width);
          for (; k < count; ++k)
            combine_rows<1, Sums>(inputs, from + k, weights + first, out + k * width + first, width);
        });
    auto* made = strip.data();
    for (const auto output : outputs) {
      const auto to = output.from_row(from);
      const auto result = Block(made, by_vectors ? each : width).columns(0, output.width);
      if (update == Update::add) {
        for_each_value(0, count, [](auto& into, const auto& value) { into += value; }, to, result);
      } else {
        for_each_value(0, count, [](auto& into, const auto& value) { into = value; }, to, result);
      }
      made += by_vectors ? rows * each : output.width;
    }
  }
}

template void inner_products(Block<double>, Block<double>, std::size_t, std::size_t, double*);
template void scale_rows(const double*, Block<double>, Block<double>, std::size_t, std::size_t);
template void combine(std::span<const Block<double>>, const double*, std::span<const Block<double>>, Update,
                      std::size_t, std::size_t);
template void inner_products(Block<float>, Block<float>, std::size_t, std::size_t, double*);
template void scale_rows(const double*, Block<float>, Block<float>, std::size_t, std::size_t);
template void combine(std::span<const Block<float>>, const float*, std::span<const Block<float>>, Update,
                      std::size_t, std::size_t);

}  // namespace agents::detail
