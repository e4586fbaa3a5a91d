// From a list of entries to sorted rows with no repeats.
#include "comm/sparse_matrix.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <limits>

#include "model/data.hpp"
#include "support/lanes.hpp"

namespace agents::detail {
namespace {

constexpr std::size_t short_row = 40;

/// Calls `put(place, k, column)` for each entry k of a short row, with its place in a stable order. Counting
/// each column's rank has no branch to mispredict.
template <std::invocable<std::size_t, std::size_t, Index> Put>
void rank_columns(std::span<const Index> row, Put put) {
  std::array<std::int32_t, short_row> columns{};
  std::ranges::copy(row, columns.begin());
  std::array<std::int32_t, short_row> ranks;
  for (std::size_t first = 0; first < row.size(); first += 8) {
    using Lanes = std::int32_t __attribute__((vector_size(32)));
    Lanes own;
    std::memcpy(&own, &columns[first], sizeof own);
    Lanes below{};
    for (const auto column : row) below -= own > static_cast<std::int32_t>(column);
    std::memcpy(&ranks[first], &below, sizeof below);
  }
  std::array<std::uint8_t, short_row> repeats{};
  for (std::size_t k = 0; k < row.size(); ++k)
    put(ranks[k] + repeats[ranks[k]]++, k, static_cast<Index>(columns[k]));
}

/// A stable sort of each row by column.
void sort_rows(SparseMatrix& matrix, Index begin, Index end) {
  std::vector<std::uint64_t> keys(short_row);
  std::vector<double> before;
  const auto all =
      matrix.values.real().subspan(matrix.starts[begin], matrix.starts[end] - matrix.starts[begin]);
  const bool uniform =
      !matrix.values.is_complex() && std::ranges::adjacent_find(all, std::not_equal_to<>()) == all.end();
  for (Index i = begin; i < end; ++i) {
    const auto first = matrix.starts[i];
    const auto row = std::span(matrix.columns).subspan(first, matrix.starts[i + 1] - first);
    if (std::ranges::is_sorted(row)) continue;
    if (row.size() <= short_row) {
      rank_columns(row, [&](std::size_t place, std::size_t k, Index column) {
        row[place] = column;
        keys[place] = k;
      });
    } else if (uniform) {
      std::ranges::sort(row);
    } else {
      keys.resize(row.size());
      for (std::size_t k = 0; k < row.size(); ++k) keys[k] = std::uint64_t{row[k]} << 32 | k;
      std::ranges::sort(keys);
      for (std::size_t k = 0; k < row.size(); ++k) row[k] = static_cast<Index>(keys[k] >> 32);
    }
    for (const auto part : {matrix.values.real(), matrix.values.imag()}) {
      if (uniform || part.empty()) continue;
      before.assign(part.data() + first, part.data() + first + row.size());
      for (std::size_t k = 0; k < row.size(); ++k) part[first + k] = before[static_cast<Index>(keys[k])];
    }
  }
}

/// Whether the columns ascend strictly in each of these rows, and no value is a zero to drop.
bool is_tidy(const SparseMatrix& matrix, Index begin, Index end, Zeros policy) {
  // Count the descents in one vectorisable sweep, then forgive those that fall between rows.
  const auto& columns = matrix.columns;
  const std::size_t first = matrix.starts[begin];
  const std::size_t last = matrix.starts[end];
  Index descents = 0;
  for (auto k = first + 1; k < last; ++k) descents += columns[k - 1] >= columns[k] ? 1 : 0;
  for (auto i = begin; i < end; ++i) {
    const auto k = matrix.starts[i];
    if (k > first && k < matrix.starts[i + 1]) descents -= columns[k - 1] >= columns[k] ? 1 : 0;
  }
  return descents == 0 && (policy == Zeros::keep ||
                           std::ranges::count(matrix.values.real().subspan(first, last - first), 0.0) == 0);
}

/// Rows are tidied in bands, since most files and matrices have few that need it.
constexpr Index band_rows = 256;

Index band_start(const SparseMatrix& matrix, std::size_t band) {
  return static_cast<Index>(std::min<std::size_t>(band * band_rows, matrix.size()));
}

/// Adds repeats in sorted rows, and drops zeros if asked. The other bands only move up.
void merge(SparseMatrix& matrix, Zeros policy, std::span<const char> is_untidy) {
  const auto real = matrix.values.real();
  const auto imag = matrix.values.imag();
  Index kept = 0;
  Index k = 0;
  for (std::size_t band = 0; band < is_untidy.size(); ++band) {
    const auto rows = std::span(matrix.starts)
                          .first(band_start(matrix, band + 1) + 1)
                          .subspan(band_start(matrix, band) + 1);
    if (is_untidy[band] == 0) {
      const auto count = rows.back() - k;
      const auto move_up = [&](auto values) {
        if (kept != k && !values.empty()) std::copy_n(values.begin() + k, count, values.begin() + kept);
      };
      move_up(std::span(matrix.columns));
      move_up(real);
      move_up(imag);
      for (auto& end : rows) end -= k - kept;
      k += count;
      kept += count;
      continue;
    }
    for (auto& end : rows) {
      while (k < end) {
        const auto column = matrix.columns[k];
        auto value = matrix.values[k];
        for (++k; k < end && matrix.columns[k] == column; ++k) value += matrix.values[k];
        if (value == 0.0 && policy == Zeros::drop) continue;
        matrix.columns[kept] = column;
        real[kept] = value.real();
        if (!imag.empty()) imag[kept] = value.imag();
        ++kept;
      }
      end = kept;
    }
  }
  if (kept == matrix.count()) return;
  matrix.columns.resize(kept);
  Access::truncate(matrix.values, kept);
}

}  // namespace

void Scatter::make_room(SparseMatrix& matrix, std::span<Scatter> stretches, Field field, const Team& team) {
  std::size_t count = 0;
  double common = 0;
  bool differ = false;
  for (const auto& stretch : stretches) {
    differ = differ || stretch.changes_ > 0 || (count > 0 && stretch.counted_ > 0 && stretch.last_ != common);
    if (stretch.counted_ > 0) common = stretch.last_;
    count += stretch.counted_;
  }
  if (count > max_size) refuse("the matrix has ", count, " entries; the limit is ", max_size);
  Index place = 0;
  for (std::size_t row = 1, end = stretches.front().next_.size(); row < end; ++row) {
    for (auto& stretch : stretches) {
      const auto own = std::exchange(stretch.next_[row], place);
      place += own;
    }
  }
  matrix.columns = large_vector<Index>(count, 0, team);
  // Most graphs have one weight, which is then in place already.
  matrix.values = {large_vector(count, common, team),
                   large_vector<double>(field == Field::complex ? count : 0)};
  for (auto& stretch : stretches)
    std::tie(stretch.matrix_, stretch.real_parts_differ_) = std::pair(&matrix, differ);
}

void Scatter::flush() {
  const auto entries = std::span(batch_).first(std::exchange(batched_, 0));
  const auto columns = std::span(matrix_->columns);
  const auto real = matrix_->values.real();
  const auto imag = matrix_->values.imag();
  for (auto& entry : entries) {
    entry.row = next_[entry.row + 1]++;
    __builtin_prefetch(&columns[entry.row], 1);
    if (real_parts_differ_) __builtin_prefetch(&real[entry.row], 1);
  }
  for (const auto& [k, column, value] : entries) {
    columns[k] = column;
    if (real_parts_differ_) real[k] = value.real();
    if (!imag.empty()) imag[k] = value.imag();
  }
}

Vector zeros(std::size_t size, Field field) {
  return {large_vector<double>(size), large_vector<double>(field == Field::complex ? size : 0)};
}

void sum_duplicates(SparseMatrix& matrix, Zeros policy, const Team& team) {
  std::vector<char> is_untidy((std::size_t{matrix.size()} + band_rows - 1) / band_rows);
  team.run(is_untidy.size(), matrix.count(), [&](std::size_t begin, std::size_t end) {
    for (auto band = begin; band < end; ++band) {
      run_vectorised(band_rows, [&, first = band_start(matrix, band), last = band_start(matrix, band + 1)] {
        if (is_tidy(matrix, first, last, policy)) return;
        sort_rows(matrix, first, last);
        is_untidy[band] = is_tidy(matrix, first, last, policy) ? 0 : 1;
      });
    }
  });
  if (std::ranges::count(is_untidy, 1) > 0) merge(matrix, policy, is_untidy);
  const auto imag = matrix.values.imag();
  if (!imag.empty() && std::ranges::all_of(imag, [](double part) { return part == 0; })) {
    matrix.values = std::vector<double>(matrix.values.real().begin(), matrix.values.real().end());
  }
}

}  // namespace agents::detail
