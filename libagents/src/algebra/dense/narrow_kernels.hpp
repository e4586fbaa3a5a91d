#pragma once

#include "support/fused.hpp"

// The block kernels for blocks of 1, 2 or 4 columns of doubles with no gaps between their rows, such as a
// Krylov basis's panels. One row would not fill a register, so such a block is read as one long array. A lane
// then always holds the same column j, and it meets column j xor x of its row once the lanes are exchanged by
// x.
namespace agents::detail::narrow_blocks {

/// The kernels take rows in so many.
inline constexpr std::size_t row_step = 32;

inline bool fits(Block<double> block, std::size_t width) {
  return (width == 1 || width == 2 || width == 4) && block.width == width && block.pitch == width;
}

/// Calls `kernel(set, lanes, width)`, with the last two as types. The lanes are as many registers as give
/// eight independent sums, or four for a single column.
template <class Kernel>
void run(std::size_t width, const Kernel& kernel) {
  run_fused([&]<class Set>(Set set) {
    constexpr auto size = std::max<std::size_t>(Set::bytes / sizeof(double), 4);
    const auto own = kernel;
    if (width == 1) own(set, Lanes<size, 4>(), std::integral_constant<std::size_t, 1>());
    if (width == 2) own(set, Lanes<size, 4>(), std::integral_constant<std::size_t, 2>());
    if (width == 4) own(set, Lanes<size, 2>(), std::integral_constant<std::size_t, 4>());
  });
}

/// Calls `step(x)` for each x below N, as a constant.
template <std::size_t N, class Step>
void for_each_exchange(const Step& step) {
  [&]<std::size_t... X>(std::index_sequence<X...> /*all*/) {
    (step(std::integral_constant<std::size_t, X>()), ...);
  }(std::make_index_sequence<N>());
}

/// Lane j gets what lane j xor X had.
template <std::size_t X, class Value>
void exchange(Value& value) {
  if constexpr (sizeof value == 4 * sizeof(double))
    value = __builtin_shufflevector(value, value, X, 1 ^ X, 2 ^ X, 3 ^ X);
  else
    value = __builtin_shufflevector(value, value, X, 1 ^ X, 2 ^ X, 3 ^ X, 4 ^ X, 5 ^ X, 6 ^ X, 7 ^ X);
}

/// Adds a* b over so many rows to `out`, by rows.
inline void add_inner_products(const double* a, const double* b, std::size_t width, std::size_t rows,
                               double* out) {
  run(width, [=]<class Set, class L, std::size_t Width>(
                 Set /*set*/, L /*lanes*/, std::integral_constant<std::size_t, Width> /*width*/) {
    std::array<std::array<typename L::Value, L::count>, Width> totals{};
    for (std::size_t k = 0; k < rows * Width; k += L::size * L::count) {
      unrolled<L::count>([&](auto r) {
        const typename L::Value left = L::at(a + k, r), right = L::at(b + k, r);
        for_each_exchange<Width>([&](auto x) {
          auto met = right;
          exchange<x>(met);
          Set::add_products(totals[x][r], left, met);
        });
      });
    }
    for_each_exchange<Width>([&](auto x) {
      unrolled<L::count - 1>([&](auto r) { totals[x][0] += totals[x][r + 1]; });
      unrolled<Width>([&](auto j) {
        double total = 0;
        unrolled<L::size / Width>([&](auto row) { total += totals[x][0][row * Width + j]; });
        out[j * Width + (j ^ x)] += total;
      });
    });
  });
}

/// The most lanes in a register.
inline constexpr std::size_t most_lanes = 8;

/// Lays out one output's weights for `combine`: for each input and each x, a register whose lane j has the
/// weight of column j in column j xor x. Rows of `weights` are `pitch` apart.
inline void spread_weights(const double* weights, std::size_t pitch, std::size_t width, std::size_t inputs,
                           double* into) {
  run(width, [=]<std::size_t Width>(auto /*set*/, auto /*lanes*/,
                                    std::integral_constant<std::size_t, Width> /*width*/) {
    for (std::size_t input = 0; input < inputs; ++input) {
      unrolled<Width>([&](auto x) {
        unrolled<most_lanes>([&](auto lane) {
          into[(input * Width + x) * most_lanes + lane] =
              weights[(input * Width + lane % Width) * pitch + (lane % Width ^ x)];
        });
      });
    }
  });
}

/// out = the inputs' rows from `first` on times the weights, plus `base` unless that is null. Either may be
/// an input's own rows.
inline void combine(std::span<const Block<double>> inputs, const double* spread, std::size_t first,
                    std::size_t rows, const double* base, double* out) {
  run(inputs.front().width,
      [=]<class Set, class L, std::size_t Width>(Set /*set*/, L /*lanes*/,
                                                 std::integral_constant<std::size_t, Width> /*width*/) {
        for (std::size_t k = 0; k < rows * Width; k += L::size * L::count) {
          std::array<std::array<typename L::Value, L::count>, Width> totals{};
          for (const auto* weights = spread; const auto input : inputs) {
            const auto* const values = input.data + first * Width + k;
            unrolled<Width>([&](auto x) {
              const typename L::Value by = L::at(weights + x * most_lanes);
              unrolled<L::count>(
                  [&](auto r) { Set::add_products(totals[x][r], by, typename L::Value(L::at(values, r))); });
            });
            weights += Width * most_lanes;
          }
          unrolled<L::count>([&](auto r) {
            typename L::Value total{};
            for_each_exchange<Width>([&](auto x) {
              exchange<x>(totals[x][r]);
              total += totals[x][r];
            });
            if (base != nullptr) total += L::at(base + k, r);
            L::at(out + k, r) = total;
          });
        }
      });
}

}  // namespace agents::detail::narrow_blocks
