#pragma once

#include <algorithm>

#include "site/kernel.hpp"
#include "site/layout.hpp"

// The sparse kernels that every engine shares. Each covers one tile of one site.
namespace agents::detail {

/// A site's rows in a channel. Rows and vectors are numbered from the site's first vertex.
struct Rows {
  const Channel& channel;
  Index first;

  [[nodiscard]] Complex diagonal(std::size_t row) const {
    return {channel.diagonal_real[first + row],
            channel.diagonal_imag.empty() ? 0.0 : channel.diagonal_imag[first + row]};
  }

  [[nodiscard]] double real_part(Index k) const {
    return channel.real.empty() ? channel.uniform
                                : channel.real[channel.codes.empty() ? k : channel.codes[k]];
  }
  [[nodiscard]] Complex value(Index k) const {
    return {real_part(k), channel.imag.empty() ? 0 : channel.imag[k]};
  }

  /// Calls `visit(k)` for the off-diagonal entries of a row in the tile [begin, end), in their source's
  /// order.
  template <std::invocable<Index> Visit>
  void for_each_entry(std::size_t row, std::size_t begin, std::size_t end, Visit visit) const {
    const auto lane = static_cast<Index>((row - begin) % group_rows);
    const auto* const starts = channel.starts.data() + first + row - lane;
    visit_lane(starts, lane, shared_length(starts, end - (row - lane)), visit);
  }

  /// How many entries of each row are interleaved, in a group that begins `rows_left` before its tile ends.
  static Index shared_length(const Index* starts, std::size_t rows_left) {
    if (rows_left < group_rows) return 0;
    auto shared = ~Index{0};
    for (Index lane = 0; lane < group_rows; ++lane)
      shared = std::min(shared, starts[lane + 1] - starts[lane]);
    return shared;
  }

  template <std::invocable<Index> Visit>
  static void visit_lane(const Index* starts, Index lane, Index shared, Visit visit) {
    for (Index k = starts[0] + lane, stop = k + shared * group_rows; k < stop; k += group_rows) visit(k);
    const auto rest = starts[lane] + shared * (group_rows - lane);
    for (Index k = rest, stop = k + starts[lane + 1] - starts[lane] - shared; k < stop; ++k) visit(k);
  }
};

/// y = (M - shift I) x
void multiply(Rows rows, double shift, const Block<double>& x, const Block<double>& y, std::size_t begin,
              std::size_t end);
void multiply(Rows rows, double shift, Block<float> x, Block<float> y, std::size_t begin, std::size_t end);
void multiply(Rows rows, Complex shift, Block<Complex> x, Block<Complex> y, std::size_t begin,
              std::size_t end);
/// y = |M - shift I| x, entry by entry
void multiply_magnitudes(Rows rows, Complex shift, Block<double> x, Block<double> y, std::size_t begin,
                         std::size_t end);
/// y(i) = the largest of x(i) and x at i's neighbours
void neighbourhood_maximum(Rows rows, const double* x, double* y, std::size_t begin, std::size_t end);

}  // namespace agents::detail
