#include "comm/sparse_matrix.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>
#include <limits>

#include "model/data.hpp"
#include "support/block.hpp"

namespace agents::detail {
namespace {

Field wider(const Vector& a, const Vector& b) {
  return a.is_complex() || b.is_complex() ? Field::complex : Field::real;
}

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

std::optional<Index> SparseMatrix::find(Index i, Index j) const {
  const auto entries = row(i);
  const auto found = std::ranges::lower_bound(entries, j);
  if (found == entries.end() || *found != j) return std::nullopt;
  return starts[i] + static_cast<Index>(found - entries.begin());
}

void SparseMatrix::extend(std::vector<double>& by_vertex) const {
  if (!halo) return;
  by_vertex.resize(extent());
  halo->fill(by_vertex);
}

std::vector<double> SparseMatrix::extended(std::span<const double> by_vertex) const {
  std::vector<double> all;
  all.reserve(extent());
  all.assign(by_vertex.begin(), by_vertex.end());
  extend(all);
  return all;
}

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

std::optional<NamedEntry> first_entry(const SparseMatrix& a, const Names& names,
                                      FunctionRef<bool(Index, Index, Index)> holds) {
  MessageBuffer own;
  a.for_each([&](Index i, Index j, Index k) {
    if (!own.empty() || !holds(i, j, k)) return;
    own.push_back(static_cast<double>(a.global(i)));
    write_entry(own, a.global(j), a.values[k], true);
  });
  const auto found = a.ranks().broadcast_first(std::move(own));
  if (found.empty()) return std::nullopt;
  MessageReader in(found);
  return NamedEntry{a.row_map().broadcast_name(in.whole(), names),
                    a.row_map().broadcast_name(in.whole(), names), in.value(true)};
}

SparseMatrix identity(const RowMap& row_map, Complex factor) {
  return assemble(row_map, factor.imag() == 0 ? Field::real : Field::complex, Zeros::drop, [&](auto emit) {
    for (auto i = row_map.first(); i < row_map.first() + row_map.size(); ++i) emit(i, i, factor);
  });
}

SparseMatrix adjoint(const SparseMatrix& a) {
  return assemble(a.row_map(), field_of(a.values), Zeros::keep, [&](auto emit) {
    a.for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) { emit(j, i, std::conj(a.values[k])); });
  });
}

SparseMatrix sum(const SparseMatrix& a, const SparseMatrix& b) {
  return assemble(a.row_map(), wider(a.values, b.values), Zeros::drop, [&](auto emit) {
    for (const auto* part : {&a, &b})
      part->for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) { emit(i, j, part->values[k]); });
  });
}

SparseMatrix product(const SparseMatrix& a, const SparseMatrix& right) {
  LocalNumbers numbers(0, a.size());
  const auto fetched = a.halo ? rows_for_columns(a, right, numbers) : SparseMatrix();
  const auto& b = a.halo ? fetched : right;
  const bool complex = wider(a.values, b.values) == Field::complex;
  SparseMatrix result;
  std::vector<double> real;
  std::vector<double> imag;
  std::vector<Complex> row(numbers.extent());
  std::vector<bool> present(numbers.extent());
  for (Index i = 0; i < a.size(); ++i) {
    a.along_row(i, [&](Index k) {
      for (auto m = b.starts[a.columns[k]]; m < b.starts[a.columns[k] + 1]; ++m) {
        const auto j = b.columns[m];
        if (!present[j]) result.columns.push_back(j);
        present[j] = true;
        row[j] += a.values[k] * b.values[m];
      }
    });
    constexpr auto most_entries = max_size / 8;  // some gigabytes
    if (result.count() > most_entries) refuse("the expanded filter is too dense; use a one-hop algorithm");
    for (std::size_t k = result.starts.back(); k < result.count(); ++k) {
      const auto j = result.columns[k];
      real.push_back(row[j].real());
      if (complex) imag.push_back(row[j].imag());
      row[j] = 0;
      present[j] = false;
    }
    result.starts.push_back(static_cast<Index>(result.count()));
  }
  result.values = {std::move(real), std::move(imag)};
  numbers.keep_ghosts(result.columns);
  if (a.halo) result.halo = std::make_shared<const RankHalo>(a.row_map(), std::move(numbers));
  sum_duplicates(result, Zeros::drop);
  return result;
}

SparseMatrix magnitudes(const SparseMatrix& a) {
  std::vector<double> sizes(a.count());
  for (std::size_t k = 0; k < sizes.size(); ++k) sizes[k] = a.magnitude(k);
  return {a.starts, a.columns, std::move(sizes), a.halo};
}

SparseMatrix submatrix(const SparseMatrix& a, std::span<const Index> vertices) {
  const auto row_map = a.row_map().with_size(vertices.size());
  // A table pays for a large part; a search keeps many small parts linear in total.
  const bool has_table = a.halo || vertices.size() > a.size() / 16;
  std::vector<double> table(has_table ? a.size() : 0, -1);
  for (Index i = 0; has_table && i < vertices.size(); ++i)
    table[vertices[i]] = static_cast<double>(row_map.first() + i);
  a.extend(table);
  const auto place = [&](Index j) -> std::int64_t {
    if (has_table) return static_cast<std::int64_t>(table[j]);
    const auto found = std::ranges::lower_bound(vertices, j);
    return found != vertices.end() && *found == j ? found - vertices.begin() : -1;
  };
  return assemble(row_map, field_of(a.values), Zeros::drop, [&](auto emit) {
    for (Index i = 0; i < vertices.size(); ++i) {
      cancellation_point(i);
      for (auto k = a.starts[vertices[i]]; k < a.starts[vertices[i] + 1]; ++k) {
        if (const auto j = place(a.columns[k]); j >= 0) emit(row_map.first() + i, j, a.values[k]);
      }
    }
  });
}

SparseMatrix undirected_union(std::span<const SparseMatrix* const> patterns) {
  auto links = assemble(patterns.front()->row_map(), Field::real, Zeros::keep, [&](auto emit) {
    for (const auto* pattern : patterns) {
      pattern->for_each_global([&](std::uint64_t i, std::uint64_t j, Index /*k*/) {
        if (i == j) return;
        emit(i, j, 1.0);
        emit(j, i, 1.0);
      });
    }
  });
  std::ranges::fill(links.values.real(), 1.0);
  return links;
}

Vector magnitude_product(const SparseMatrix& a, const Vector& x, const Team& team) {
  std::vector<double> sizes;
  if (a.halo || x.is_complex()) {
    sizes.resize(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) sizes[i] = magnitude(x[i]);
    a.extend(sizes);
  }
  const std::span<const double> values = a.halo || x.is_complex() ? sizes : x.real();
  auto y = zeros(a.size(), Field::real);
  team.run(a.size(), a.count(), [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      double total = 0;
      for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k)
        total += a.magnitude(k) * std::abs(values[a.columns[k]]);
      y.real()[i] = total;
    }
  });
  return y;
}

Vector product(const SparseMatrix& a, const Vector& own, const Team& team) {
  Vector with_ghosts;
  if (a.halo) {
    std::vector<double> imag(own.imag().begin(), own.imag().end());
    if (a.row_map().any_complex(own)) a.extend(imag);
    with_ghosts = {a.extended(own.real()), std::move(imag)};
  }
  const auto& x = a.halo ? with_ghosts : own;
  auto y = zeros(a.size(), wider(a.values, x));
  team.run(a.size(), a.count(), [&](std::size_t begin, std::size_t end) {
    const auto real_a = a.values.real();
    const auto real_x = x.real();
    for (auto i = begin; i < end; ++i) {
      if (y.is_complex()) {
        Complex total;
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) total += a.values[k] * x[a.columns[k]];
        y.real()[i] = total.real();
        y.imag()[i] = total.imag();
      } else {
        double total = 0;
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) total += real_a[k] * real_x[a.columns[k]];
        y.real()[i] = total;
      }
    }
  });
  return y;
}

std::vector<double> row_sums(const SparseMatrix& a) {
  std::vector<double> sums(a.size());
  const auto real = a.values.real();
  for (Index i = 0; i < a.size(); ++i) {
    double total = 0;
    a.along_row(i, [&](Index k) { total += real[k]; });
    sums[i] = total;
  }
  return sums;
}

std::vector<double> column_sums(const SparseMatrix& a) {
  std::vector<double> sums(a.extent());
  for (std::size_t k = 0; k < a.count(); ++k) sums[a.columns[k]] += a.values.real()[k];
  if (a.halo) a.halo->collect(sums, std::plus());
  sums.resize(a.size());
  return sums;
}

}  // namespace agents::detail
