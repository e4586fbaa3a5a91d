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

/// One output from inputs that are all single vectors, with the registers along the rows.
void combine_vectors(std::span<const Block<double>> inputs, const double* weights, std::size_t stride,
                     double* out, std::size_t begin, std::size_t end) {
  for_each_chunk(end - begin, [&]<class L>(L /*lanes*/, std::size_t first) {
    std::array<typename L::Value, L::count> total{};
    for (std::size_t k = 0; k < inputs.size(); ++k)
      unrolled<L::count>(
          [&](auto r) { total[r] += weights[k * stride] * L::at(inputs[k].data + begin + first, r); });
    unrolled<L::count>([&](auto r) { L::at(out + first, r) = total[r]; });
  });
}

}  // namespace

void inner_products(Block<double> a, Block<double> b, std::size_t begin, std::size_t end, double* out) {
  if (a.width == 0 || b.width == 0) return;
  std::fill_n(out, std::size_t{a.width} * b.width, 0.0);
  run_vectorised(end - begin, [&] {
    if (a.pitch == 1 && b.pitch == 1) {
      std::array<Lanes<4>::Value, 4> parts{};
      for (; begin + 16 <= end; begin += 16)
        unrolled<4>(
            [&](auto r) { parts[r] += Lanes<4>::at(a.data + begin, r) * Lanes<4>::at(b.data + begin, r); });
      const auto total = (parts[0] + parts[1]) + (parts[2] + parts[3]);
      *out = (total[0] + total[1]) + (total[2] + total[3]);
    }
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
  const auto is_vector = [](Block<double> block) { return block.pitch == 1; };
  const bool by_vectors = std::ranges::all_of(inputs, is_vector) && std::ranges::all_of(outputs, is_vector);
  const std::size_t rows = by_vectors ? 192 : 48;
  Buffer<double> strip(rows * width);
  for (auto from = begin; from < end; from += rows) {
    const auto count = std::min(rows, end - from);
    run_vectorised(count, [&, out = strip.data()] {
      for (std::size_t j = 0; by_vectors && j < width; ++j)
        combine_vectors(inputs, weights + j, width, out + j * rows, from, from + count);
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
      const auto result = Block(made, by_vectors ? 1 : width).columns(0, output.width);
      if (update == Update::add) {
        for_each_value(0, count, [](auto& into, const auto& value) { into += value; }, to, result);
      } else {
        for_each_value(0, count, [](auto& into, const auto& value) { into = value; }, to, result);
      }
      made += by_vectors ? rows : output.width;
    }
  }
}

}  // namespace agents::detail
