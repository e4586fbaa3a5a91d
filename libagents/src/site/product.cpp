#include "site/product.hpp"

#include <cstring>
#include <utility>

#include "support/fused.hpp"

namespace agents::detail {
namespace {

using FourRows [[gnu::vector_size(32)]] = double;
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

/// Entries [first, last) times x, in four independent sums so that a hub's row is not one long chain.
template <Values Kind>
double row_total(Entries<Kind> entries, const double* x, std::size_t first, std::size_t last) {
  const auto term = [&](std::size_t at) { return entries.value(at) * x[entries.columns[at]]; };
  double total = 0;
  add_in_runs(total, first, last, [&](double& sum, std::size_t k, std::size_t end) {
    std::array<double, 4> part{};
    for (; k + 4 <= end; k += 4) {
      for (std::size_t lane = 0; lane < 4; ++lane) part[lane] += term(k + lane);
    }
    for (; k < end; ++k) part[0] += term(k);
    sum += (part[0] + part[1]) + (part[2] + part[3]);
  });
  return total;
}

template <Values Kind>
void multiply_real(Rows rows, double shift, const double* x, double* y, std::size_t begin, std::size_t end) {
  const auto* const starts = rows.channel.starts.data() + rows.first;
  const auto* const diagonal = rows.channel.diagonal_real.data() + rows.first;
  const auto* const columns = rows.channel.columns.data();
  const Entries<Kind> entries{columns, rows.channel.real.data(), rows.channel.codes.data()};
  const auto factor = Kind == Values::uniform ? rows.channel.uniform : 1.0;

  // Adds four entries to four rows' sums. Plain loads beat the gather instruction on current processors.
  const auto add_lanes = [&](FourRows& total, std::size_t k) {
    const FourRows gathered{x[columns[k]], x[columns[k + 1]], x[columns[k + 2]], x[columns[k + 3]]};
    FourRows weights{entries.value(k), entries.value(k + 1), entries.value(k + 2), entries.value(k + 3)};
    if constexpr (Kind == Values::stored) std::memcpy(&weights, entries.values + k, sizeof weights);
    total += weights * gathered;
  };
  const auto store_lanes = [&](const FourRows& total, std::size_t row) {
    FourRows centre;
    FourRows own;
    std::memcpy(&centre, diagonal + row, sizeof centre);
    std::memcpy(&own, x + row, sizeof own);
    const FourRows result = factor * total + (centre - shift) * own;
    std::memcpy(y + row, &result, sizeof result);
  };

  auto row = begin;
  for (; row + group_rows <= end; row += group_rows) {
    const auto shared = Rows::shared_length(starts + row, group_rows);
    const auto entry = [first = std::size_t{starts[row]}](std::size_t term) {
      return first + term * group_rows;
    };
    std::array<FourRows, 2> totals{};
    add_in_runs(totals, 0, shared, [&](auto& sums, std::size_t from, std::size_t to) {
      for (auto k = entry(from), stop = entry(to); k < stop; k += group_rows) {
        add_lanes(sums[0], k);
        add_lanes(sums[1], k + 4);
      }
    });
    store_lanes(totals[0], row);
    store_lanes(totals[1], row + 4);
    auto k = entry(shared);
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

/// A real matrix times a block. Several of a group's rows go together, so that their sums do not wait for
/// each other, and their loop has one end to predict.
template <Real R, std::invocable<Index> Entry>
void multiply_groups(Rows rows, Entry entry, double shift, Block<R> x, Block<R> y, std::size_t begin,
                     std::size_t end) {
  const auto* const starts = rows.channel.starts.data() + rows.first;
  const auto* const columns = rows.channel.columns.data();
  const auto* const diagonal = rows.channel.diagonal_real.data() + rows.first;
  for_each_fused_chunk<R, sizeof(R) == 8 ? 4 : 3>(x.width, [=]<class Sums>(const Sums& zeros,
                                                                           std::size_t first) {
    constexpr Index together = Sums::registers > 2 ? 2 : 4;
    // A row of x that fills several cache lines is fetched while so many entries before it are
    // multiplied.
    constexpr Index ahead = 32;
    [[maybe_unused]] const auto fetch = [&, last_entry = starts[end] - 1](Index k) {
      constexpr std::size_t line = 64 / sizeof(R);
      unrolled<Sums::columns / line>([&](auto r) {
        __builtin_prefetch(x[columns[std::min(k + ahead, last_entry)]] + first + r * line);
      });
    };
    const auto add_centre = [&](Sums& total, std::size_t row) {
      total.add(static_cast<R>(diagonal[row] - shift), x[row] + first);
    };
    const auto add = [&](Sums& total, Index k) {
      if constexpr (sizeof(R) * Sums::columns > 64) fetch(k);
      total.add(static_cast<R>(entry(k)), x[columns[k]] + first);
    };
    for (auto group = begin; group < end; group += group_rows) {
      const auto shared = Rows::shared_length(starts + group, end - group);
      auto rest = starts[group] + shared * group_rows;
      for (Index lane = 0; shared > 0 && lane < group_rows; lane += together) {
        std::array<Sums, together> totals{};
        unrolled<together>([&](auto h) { add_centre(totals[h], group + lane + h); });
        add_in_runs(totals, 0, shared, [&, base = starts[group] + lane](auto& sums, Index from, Index to) {
          for (auto k = base + from * group_rows, stop = base + to * group_rows; k < stop; k += group_rows)
            unrolled<together>([&](auto h) { add(sums[h], k + static_cast<Index>(h)); });
        });
        unrolled<together>([&](auto h) { totals[h].store(y[group + lane + h] + first); });
      }
      const auto last = std::min(end, group + group_rows);
      for (auto row = group; shared > 0 ? rest < starts[last] : row < last; ++row) {
        const auto stop = rest + starts[row + 1] - starts[row] - shared;
        auto total = zeros;
        shared > 0 ? total.load(y[row] + first) : add_centre(total, row);
        add_in_runs(total, std::exchange(rest, stop), stop, [&](Sums& sum, Index k, Index run_end) {
          for (; k < run_end; ++k) add(sum, k);
        });
        total.store(y[row] + first);
      }
    }
  });
}

template <Real R>
void multiply_block(Rows rows, double shift, Block<R> x, Block<R> y, std::size_t begin, std::size_t end) {
  const auto& channel = rows.channel;
  const auto* const values = channel.real.empty() ? &channel.uniform : channel.real.data();
  if (!channel.codes.empty()) {
    const auto coded = [values, codes = channel.codes.data()](Index k) { return values[codes[k]]; };
    return multiply_groups(rows, coded, shift, x, y, begin, end);
  }
  const auto stored = [values, mask = channel.real.empty() ? 0 : ~Index{0}](Index k) {
    return values[k & mask];
  };
  multiply_groups(rows, stored, shift, x, y, begin, end);
}

}  // namespace

void multiply(Rows rows, double shift, const Block<double>& x, const Block<double>& y, std::size_t begin,
              std::size_t end) {
  if (x.pitch != 1 || y.pitch != 1) return multiply_block(rows, shift, x, y, begin, end);
  const auto one_vector = [&]<Values Kind>() {
    run_vectorised(end - begin, [&] { multiply_real<Kind>(rows, shift, x.data, y.data, begin, end); });
  };
  if (rows.channel.real.empty()) return one_vector.operator()<Values::uniform>();
  if (rows.channel.codes.empty()) return one_vector.operator()<Values::stored>();
  one_vector.operator()<Values::coded>();
}

void multiply(Rows rows, double shift, Block<float> x, Block<float> y, std::size_t begin, std::size_t end) {
  multiply_block(rows, shift, x, y, begin, end);
}

void multiply(Rows rows, Complex shift, Block<Complex> x, Block<Complex> y, std::size_t begin,
              std::size_t end) {
  if (rows.channel.imag.empty() && rows.channel.diagonal_imag.empty() && shift.imag() == 0)
    return multiply_block(rows, shift.real(), x.reals(), y.reals(), begin, end);
  multiply_rows(
      rows, [rows](Index k) { return rows.value(k); },
      [=](std::size_t row) { return rows.diagonal(row) - shift; }, x, y, begin, end);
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
