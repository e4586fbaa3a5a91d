#include "comm/sparse_matrix.hpp"

#include <algorithm>

#include "model/data.hpp"
#include "support/block.hpp"
#include "support/long_sums.hpp"

namespace agents::detail {
namespace {

Field wider(const Vector& a, const Vector& b) {
  return a.is_complex() || b.is_complex() ? Field::complex : Field::real;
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

Vector product(const SparseMatrix& a, const Vector& own, const Team& team, Vector* sizes) {
  Vector with_ghosts;
  if (a.halo) {
    std::vector<double> imag(own.imag().begin(), own.imag().end());
    if (a.row_map().any_complex(own)) a.extend(imag);
    with_ghosts = {a.extended(own.real()), std::move(imag)};
  }
  const auto& x = a.halo ? with_ghosts : own;
  auto y = zeros(a.size(), wider(a.values, x));
  if (sizes != nullptr) *sizes = zeros(a.size(), Field::real);
  team.run(a.size(), a.count(), [&](std::size_t begin, std::size_t end) {
    const auto* const real_a = a.values.real().data();
    const auto* const real_x = x.real().data();
    const auto* const columns = a.columns.data();
    const auto [real_y, imag_y] = std::pair(y.real(), y.imag());
    auto* const size_of = sizes != nullptr ? sizes->real().data() : nullptr;
    for (auto i = begin; i < end; ++i) {
      double size = 0;
      if (!imag_y.empty()) {
        Complex total;
        add_in_runs(total, a.starts[i], a.starts[i + 1], [&](Complex& sum, std::size_t k, std::size_t stop) {
          for (; k < stop; ++k) {
            sum += a.values[k] * x[columns[k]];
            if (size_of != nullptr) size += a.magnitude(k) * magnitude(x[columns[k]]);
          }
        });
        std::tie(real_y[i], imag_y[i]) = std::pair(total.real(), total.imag());
      } else {
        double total = 0;
        add_in_runs(total, a.starts[i], a.starts[i + 1], [&](double& sum, std::size_t k, std::size_t stop) {
          // Two chains of sums take half as long as one.
          std::array<double, 2> totals{}, sizes_of_terms{};
          const auto add = [&](std::size_t at, std::size_t chain) {
            const auto term = real_a[at] * real_x[columns[at]];
            totals[chain] += term;
            sizes_of_terms[chain] += std::abs(term);
          };
          for (; k + 1 < stop; k += 2) {
            add(k, 0);
            add(k + 1, 1);
          }
          if (k < stop) add(k, 0);
          sum += totals[0] + totals[1];
          size += sizes_of_terms[0] + sizes_of_terms[1];
        });
        real_y[i] = total;
      }
      if (size_of != nullptr) size_of[i] = size;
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
