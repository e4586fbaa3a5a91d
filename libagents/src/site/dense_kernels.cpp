#include "site/dense_kernels.hpp"

#include <algorithm>
#include <vector>
#include "support/buffer.hpp"

namespace agents::detail {
namespace {

/// So many rows of a few blocks stay in the first-level cache.
constexpr std::size_t strip_rows = 64;

/// Adds `Height` columns of a times one chunk of b's to `out`, whose rows are `pitch` apart.
template <class L, std::size_t Height>
void add_inner_products(Block<double> a, Block<double> b, std::size_t begin, std::size_t end, double* out,
                        std::size_t pitch) {
  std::array<std::array<typename L::Value, L::count>, Height> total{};
  for (auto i = begin; i < end; ++i) {
    unrolled<Height>(
        [&](auto k) { unrolled<L::count>([&](auto r) { total[k][r] += a[i][k] * L::at(b[i], r); }); });
  }
  unrolled<Height>(
      [&](auto k) { unrolled<L::count>([&](auto r) { L::at(out + k * pitch, r) += total[k][r]; }); });
}

/// `Height` rows from `row` on, of one chunk of the product. Rows of `weights` and `out` are `pitch` apart.
template <class L, std::size_t Height>
void combine_rows(std::span<const Block<double>> inputs, std::size_t row, const double* weights, double* out,
                  std::size_t pitch) {
  std::array<std::array<typename L::Value, L::count>, Height> total{};
  for (const auto input : inputs) {
    const auto* values = input[row];
    for (std::size_t j = 0; j < input.width; ++j, ++values, weights += pitch) {
      unrolled<Height>([&](auto k) {
        unrolled<L::count>([&](auto r) { total[k][r] += values[k * input.pitch] * L::at(weights, r); });
      });
    }
  }
  unrolled<Height>(
      [&](auto k) { unrolled<L::count>([&](auto r) { L::at(out + k * pitch, r) = total[k][r]; }); });
}

/// As many rows or columns at once as leave room in sixteen registers.
template <class L>
constexpr std::size_t height = L::count == 3 ? 3 : 4;

using Four = Lanes<4>;

/// A block of one or two columns with no gaps is read as one long array, four values at a time.
bool is_narrow(Block<double> block, std::size_t width) {
  return width <= 2 && block.width == width && block.pitch == width;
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

void inner_products(Block<double> a, Block<double> b, std::size_t begin, std::size_t end, double* out) {
  if (a.width == 0 || b.width == 0) return;
  std::fill_n(out, std::size_t{a.width} * b.width, 0.0);
  run_vectorised(end - begin, [&] {
    if (is_narrow(a, 1) && is_narrow(b, 1)) begin = narrow_inner_products<1>(a.data, b.data, begin, end, out);
    if (is_narrow(a, 2) && is_narrow(b, 2)) begin = narrow_inner_products<2>(a.data, b.data, begin, end, out);
    for (auto from = begin; from < end; from += strip_rows) {
      const auto to = std::min(end, from + strip_rows);
      for_each_chunk(b.width, [&]<class L>(L /*lanes*/, std::size_t first) {
        std::size_t k = 0;
        for (; k + height<L> <= a.width; k += height<L>)
          add_inner_products<L, height<L>>(a.columns(k, 1), b.columns(first, 1), from, to,
                                           out + k * b.width + first, b.width);
        for (; k < a.width; ++k)
          add_inner_products<L, 1>(a.columns(k, 1), b.columns(first, 1), from, to, out + k * b.width + first,
                                   b.width);
      });
    }
  });
}

void scale_rows(const double* d, Block<double> x, Block<double> y, std::size_t begin, std::size_t end) {
  if (d == nullptr) return for_each_value(begin, end, [](auto& to, const auto& from) { to = from; }, y, x);
  for_each_value(
      begin, end, [](auto& to, const auto& from, const auto& by) { to = by * from; }, y, x, ByRow{d});
}

void subtract_and_measure(Block<double> x, const double* values, Block<double> y, std::size_t begin,
                          std::size_t end, double* squares) {
  run_vectorised(end - begin, [&] {
    for_each_chunk(x.width, [=]<class L>(L /*lanes*/, std::size_t first) {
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

void combine(std::span<const Block<double>> inputs, const double* weights,
             std::span<const Block<double>> outputs, Update update, std::size_t begin, std::size_t end) {
  std::size_t width = 0;
  for (const auto output : outputs) width += output.width;
  const std::size_t each = outputs.front().width;
  const auto fits = [&](Block<double> block) { return is_narrow(block, each); };
  const bool narrow = std::ranges::all_of(inputs, fits) && std::ranges::all_of(outputs, fits);
  constexpr std::size_t narrow_rows = 256, wide_rows = 48;  // a strip stays in the first cache
  const auto rows = narrow ? narrow_rows : wide_rows;
  Buffer<double> strip(rows * width);
  for (std::size_t from = begin, count = 0; from < end; from += count) {
    const bool by_vectors = narrow && end - from >= 16;
    count = std::min(rows, by_vectors ? (end - from) / 16 * 16 : end - from);
    run_vectorised(count, [&, out = strip.data()] {
      for (std::size_t j = 0; by_vectors && j < width; j += each) {
        if (each == 1) combine_narrow<1>(inputs, weights + j, width, out + j * rows, from, count);
        if (each == 2) combine_narrow<2>(inputs, weights + j, width, out + j * rows, from, count);
      }
      for_each_chunk(by_vectors ? 0 : width, [&]<class L>(L /*lanes*/, std::size_t first) {
        std::size_t k = 0;
        for (; k + height<L> <= count; k += height<L>)
          combine_rows<L, height<L>>(inputs, from + k, weights + first, out + k * width + first, width);
        for (; k < count; ++k)
          combine_rows<L, 1>(inputs, from + k, weights + first, out + k * width + first, width);
      });
    });
    auto* made = strip.data();
    for (const auto output : outputs) {
      const auto to = Block(output[from], output.pitch).columns(0, output.width);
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

}  // namespace agents::detail
