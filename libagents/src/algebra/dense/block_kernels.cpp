#include "algebra/dense/block_kernels.hpp"

#include <algorithm>
#include <vector>

#include "algebra/dense/narrow_kernels.hpp"
#include "support/buffer.hpp"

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

/// Narrow outputs from narrow inputs, for rows in whole steps. It gives the first row that is left.
std::size_t combine_narrow(std::span<const Block<double>> inputs, const double* weights,
                           std::span<const Block<double>> outputs, Update update, std::size_t begin,
                           std::size_t end) {
  const std::size_t each = outputs.front().width;
  const auto whole = begin + (end - begin) / narrow_blocks::row_step * narrow_blocks::row_step;
  if (whole == begin) return begin;
  constexpr std::size_t strip_rows = 256;  // of all the inputs, they stay in the cache for all the outputs
  const auto spread_size = inputs.size() * each * narrow_blocks::most_lanes;
  // An output may be an input too, so all but the last wait in a strip until that one is made.
  const auto waiting = outputs.size() - 1;
  Buffer<double> room(outputs.size() * spread_size + waiting * strip_rows * each);
  const auto strip = [&](std::size_t j) {
    return room.data() + outputs.size() * spread_size + j * strip_rows * each;
  };
  for (std::size_t j = 0; j < outputs.size(); ++j)
    narrow_blocks::spread_weights(weights + j * each, outputs.size() * each, each, inputs.size(),
                                  &room[j * spread_size]);
  for (auto from = begin; from < whole; from += strip_rows) {
    const auto rows = std::min(strip_rows, whole - from);
    for (std::size_t j = 0; j < outputs.size(); ++j) {
      narrow_blocks::combine(inputs, &room[j * spread_size], from, rows,
                             update == Update::add ? outputs[j][from] : nullptr,
                             j < waiting ? strip(j) : outputs[j][from]);
    }
    for (std::size_t j = 0; j < waiting; ++j) std::copy_n(strip(j), rows * each, outputs[j][from]);
  }
  return whole;
}

}  // namespace

template <Real R>
void inner_products(Block<R> a, Block<R> b, std::size_t begin, std::size_t end, double* out) {
  if (a.width == 0 || b.width == 0) return;
  std::fill_n(out, std::size_t{a.width} * b.width, 0.0);
  if constexpr (std::same_as<R, double>) {
    if (narrow_blocks::fits(a, b.width) && narrow_blocks::fits(b, b.width) &&
        end - begin >= narrow_blocks::row_step) {
      const auto rows = (end - begin) / narrow_blocks::row_step * narrow_blocks::row_step;
      narrow_blocks::add_inner_products(a[begin], b[begin], b.width, rows, out);
      begin += rows;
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
  for_each_stretch<double>(x.width, end - begin, [=]<class L>(L /*lanes*/, std::size_t first) {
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
}

template <Real R>
void combine(std::span<const Block<R>> inputs, const R* weights, std::span<const Block<R>> outputs,
             Update update, std::size_t begin, std::size_t end) {
  std::size_t width = 0;
  for (const auto output : outputs) width += output.width;
  if constexpr (std::same_as<R, double>) {
    const auto fits = [&](Block<R> block) { return narrow_blocks::fits(block, outputs.front().width); };
    // A Krylov basis follows the locked vectors, which have another width. Their terms are added afterwards.
    const auto others = inputs.first(inputs.empty() || fits(inputs.front()) ? 0 : 1);
    const auto panels = inputs.subspan(others.size());
    if (!panels.empty() && std::ranges::all_of(panels, fits) && std::ranges::all_of(outputs, fits)) {
      const auto skipped = others.empty() ? 0 : others.front().width * width;
      const auto done = combine_narrow(panels, weights + skipped, outputs, update, begin, end);
      if (!others.empty()) combine(others, weights, outputs, Update::add, begin, done);
      begin = done;
    }
  }
  constexpr std::size_t rows = 48;  // a strip stays in the first cache
  Buffer<R> strip(std::min(rows, end - begin) * width);
  auto* const out = strip.data();
  for (auto from = begin; from < end; from += rows) {
    const auto count = std::min(rows, end - from);
    for_each_fused_chunk<R>(width, [=]<class Sums>(const Sums& /*zeros*/, std::size_t first) {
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
      const auto result = Block(made, width).columns(0, output.width);
      if (update == Update::add) {
        for_each_value(0, count, [](auto& into, const auto& value) { into += value; }, to, result);
      } else {
        for_each_value(0, count, [](auto& into, const auto& value) { into = value; }, to, result);
      }
      made += output.width;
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
