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

  /// Calls `visit(k)` for the off-diagonal entries of a row in the tile [begin, end), in their source's
  /// order.
  template <std::invocable<Index> Visit>
  void for_each_entry(std::size_t row, std::size_t begin, std::size_t end, Visit visit) const {
    const auto lane = static_cast<Index>((row - begin) % group_rows);
    const auto* const starts = channel.starts.data() + first + row - lane;
    Index shared = 0;
    if (row - lane + group_rows <= end) {
      shared = starts[1] - starts[0];
      for (Index other = 1; other < group_rows; ++other)
        shared = std::min(shared, starts[other + 1] - starts[other]);
    }
    for (Index j = 0; j < shared; ++j) visit(starts[0] + j * group_rows + lane);
    const auto rest = starts[lane] + shared * (group_rows - lane);
    for (Index j = 0; j < starts[lane + 1] - starts[lane] - shared; ++j) visit(rest + j);
  }
};

/// y = (M - shift I) x
void multiply(Rows rows, double shift, const Block<double>& x, const Block<double>& y, std::size_t begin,
              std::size_t end);
void multiply(Rows rows, Complex shift, Block<Complex> x, Block<Complex> y, std::size_t begin,
              std::size_t end);
/// y = |M - shift I| x, entry by entry
void multiply_magnitudes(Rows rows, Complex shift, Block<double> x, Block<double> y, std::size_t begin,
                         std::size_t end);
/// y(i) = the largest of x(i) and x at i's neighbours
void neighbourhood_maximum(Rows rows, const double* x, double* y, std::size_t begin, std::size_t end);

}  // namespace agents::detail
