#include "site/product.hpp"

#include <cstring>

namespace agents::detail {
namespace {

using Lanes [[gnu::vector_size(32)]] = double;
static_assert(group_rows == 8, "a group is two sets of lanes");

enum class Values : std::uint8_t { uniform, coded, stored };

/// A real channel's entries. Uniform ones count as 1, and their value is applied to each row's sum.
template <Values Kind>
struct Entries {
  const Index* columns;
  const double* values;
  const std::uint16_t* codes;

  [[nodiscard]] double value(std::size_t k) const {
    return Kind == Values::uniform ? 1 : Kind == Values::coded ? values[codes[k]] : values[k];
  }
};

/// Entries [k, end) times x, in four independent sums so that a hub's row is not one long chain.
template <Values Kind>
double row_total(Entries<Kind> entries, const double* x, std::size_t k, std::size_t end) {
  const auto term = [&](std::size_t at) { return entries.value(at) * x[entries.columns[at]]; };
  std::array<double, 4> part{};
  for (; k + 4 <= end; k += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) part[lane] += term(k + lane);
  }
  for (; k < end; ++k) part[0] += term(k);
  return (part[0] + part[1]) + (part[2] + part[3]);
}

template <Values Kind>
void multiply_real(Rows rows, double shift, const double* x, double* y, std::size_t begin, std::size_t end) {
  const auto* const starts = rows.channel.starts.data() + rows.first;
  const auto* const diagonal = rows.channel.diagonal_real.data() + rows.first;
  const auto* const columns = rows.channel.columns.data();
  const Entries<Kind> entries{columns, rows.channel.real.data(), rows.channel.codes.data()};
  const auto factor = Kind == Values::uniform ? rows.channel.uniform : 1.0;

  // Adds four entries to four rows' sums. Plain loads beat the gather instruction on current processors.
  const auto add_lanes = [&](Lanes& total, std::size_t k) {
    const Lanes gathered{x[columns[k]], x[columns[k + 1]], x[columns[k + 2]], x[columns[k + 3]]};
    Lanes weights{entries.value(k), entries.value(k + 1), entries.value(k + 2), entries.value(k + 3)};
    if constexpr (Kind == Values::stored) std::memcpy(&weights, entries.values + k, sizeof weights);
    total += weights * gathered;
  };
  const auto store_lanes = [&](const Lanes& total, std::size_t row) {
    Lanes centre;
    Lanes own;
    std::memcpy(&centre, diagonal + row, sizeof centre);
    std::memcpy(&own, x + row, sizeof own);
    const Lanes result = factor * total + (centre - shift) * own;
    std::memcpy(y + row, &result, sizeof result);
  };

  auto row = begin;
  for (; row + group_rows <= end; row += group_rows) {
    const auto shared = Rows::shared_length(starts + row, group_rows);
    std::size_t k = starts[row];
    Lanes low{};
    Lanes high{};
    for (const auto stop = k + std::size_t{shared} * group_rows; k < stop; k += group_rows) {
      add_lanes(low, k);
      add_lanes(high, k + 4);
    }
    store_lanes(low, row);
    store_lanes(high, row + 4);
    for (auto longer = row; k < starts[row + group_rows]; ++longer) {
      const std::size_t rest = starts[longer + 1] - starts[longer] - shared;
      if (rest > 0) y[longer] += factor * row_total(entries, x, k, k + rest);
      k += rest;
    }
  }
  for (; row < end; ++row) {
    y[row] = factor * row_total(entries, x, starts[row], starts[row + 1]) + (diagonal[row] - shift) * x[row];
  }
}

/// The product of any matrix and any block. `entry(k)` is an entry's value, and `centre(row)` the diagonal's.
template <Number T, std::invocable<Index> Entry, std::invocable<std::size_t> Centre>
void multiply_rows(Rows rows, Entry entry, Centre centre, Block<T> x, Block<T> y, std::size_t begin,
                   std::size_t end) {
  const auto* const starts = rows.channel.starts.data() + rows.first;
  const auto* const columns = rows.channel.columns.data();
  // Rows come in order, so each group is measured once.
  Index shared = 0;
  sum_rows(x, y, begin, end, [=, &shared](std::size_t row, const auto& add) {
    const auto lane = static_cast<Index>((row - begin) % group_rows);
    if (lane == 0) shared = Rows::shared_length(starts + row, end - row);
    add(centre(row), row);
    Rows::visit_lane(starts + row - lane, lane, shared, [&](Index k) { add(entry(k), columns[k]); });
  });
}

template <Values Kind>
void multiply_stored_as(Rows rows, double shift, const Block<double>& x, const Block<double>& y,
                        std::size_t begin, std::size_t end) {
  if (x.pitch == 1 && y.pitch == 1)
    return run_vectorised(end - begin, [&] { multiply_real<Kind>(rows, shift, x.data, y.data, begin, end); });
  const Entries<Kind> entries{nullptr, rows.channel.real.data(), rows.channel.codes.data()};
  multiply_rows(
      rows,
      [entries, uniform = rows.channel.uniform](Index k) {
        return Kind == Values::uniform ? uniform : entries.value(k);
      },
      [shift, diagonal = rows.channel.diagonal_real.data() + rows.first](std::size_t row) {
        return diagonal[row] - shift;
      },
      x, y, begin, end);
}

}  // namespace

void multiply(Rows rows, double shift, const Block<double>& x, const Block<double>& y, std::size_t begin,
              std::size_t end) {
  if (rows.channel.real.empty()) return multiply_stored_as<Values::uniform>(rows, shift, x, y, begin, end);
  if (rows.channel.codes.empty()) return multiply_stored_as<Values::stored>(rows, shift, x, y, begin, end);
  multiply_stored_as<Values::coded>(rows, shift, x, y, begin, end);
}

void multiply(Rows rows, Complex shift, Block<Complex> x, Block<Complex> y, std::size_t begin,
              std::size_t end) {
  const auto& channel = rows.channel;
  const auto centre = [&](std::size_t row) { return rows.diagonal(row) - shift; };
  if (channel.imag.empty()) {
    multiply_rows(rows, [&](Index k) { return rows.real_part(k); }, centre, x, y, begin, end);
  } else {
    multiply_rows(rows, [&](Index k) { return rows.value(k); }, centre, x, y, begin, end);
  }
}

void multiply_magnitudes(Rows rows, Complex shift, Block<double> x, Block<double> y, std::size_t begin,
                         std::size_t end) {
  const auto size = [](Complex z) { return z.imag() == 0 ? std::abs(z.real()) : std::abs(z); };
  multiply_rows(
      rows, [&](Index k) { return size(rows.value(k)); },
      [&](std::size_t row) { return size(rows.diagonal(row) - shift); }, x, y, begin, end);
}

void neighbourhood_maximum(Rows rows, const double* x, double* y, std::size_t begin, std::size_t end) {
  for (auto row = begin; row < end; ++row) {
    auto largest = x[row];
    rows.for_each_entry(row, begin, end,
                        [&](Index k) { largest = std::max(largest, x[rows.channel.columns[k]]); });
    y[row] = largest;
  }
}

}  // namespace agents::detail
