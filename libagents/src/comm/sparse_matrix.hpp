#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "agents/matrix.hpp"
#include "comm/rank_halo.hpp"
#include "support/buffer.hpp"
#include "support/team.hpp"
#include "support/text.hpp"

namespace agents::detail {

/// A square matrix in compressed rows. Columns ascend within a row, with no repeats.
///
/// With a halo, it is one rank's rows, whose columns are its own vertices and then its ghosts. All ranks
/// must then call the functions here together, but for those that look at single rows.
struct SparseMatrix {
  std::vector<Index> starts{0};
  std::vector<Index> columns{};
  Vector values{};
  std::shared_ptr<const RankHalo> halo{};

  [[nodiscard]] RowMap row_map() const { return halo ? halo->row_map : RowMap(size()); }
  [[nodiscard]] const Ranks& ranks() const { return halo ? halo->row_map.ranks() : Ranks::alone(); }
  /// The number of columns.
  [[nodiscard]] std::size_t extent() const { return halo ? halo->extent() : size(); }
  [[nodiscard]] std::uint64_t global(Index local) const { return halo ? halo->global(local) : local; }
  /// From one value for each row to one for each column.
  void extend(std::vector<double>& by_vertex) const;
  [[nodiscard]] std::vector<double> extended(std::span<const double> by_vertex) const;

  [[nodiscard]] Index size() const { return static_cast<Index>(starts.size() - 1); }
  [[nodiscard]] std::size_t count() const { return columns.size(); }
  [[nodiscard]] std::span<const Index> row(Index i) const {
    return {columns.data() + starts[i], columns.data() + starts[i + 1]};
  }
  [[nodiscard]] double magnitude(std::size_t k) const {
    return values.is_complex() ? std::abs(values[k]) : std::abs(values.real()[k]);
  }
  /// Where entry (i, j) is stored.
  [[nodiscard]] std::optional<Index> find(Index i, Index j) const;

  [[nodiscard]] Complex diagonal(Index i) const {
    const auto place = find(i, i);
    return place ? values[*place] : 0.0;
  }

  /// Calls `visit(row, column, k)` for each stored entry k.
  template <std::invocable<Index, Index, Index> Visit>
  void for_each(Visit visit) const {
    for (Index i = 0, n = size(); i < n; ++i) {
      cancellation_point(i);
      for (Index k = starts[i], end = starts[i + 1]; k < end; ++k) visit(i, columns[k], k);
    }
  }
  /// The same with global numbers.
  template <std::invocable<std::uint64_t, std::uint64_t, Index> Visit>
  void for_each_global(Visit visit) const {
    if (!halo) return for_each(visit);
    for_each([&](Index i, Index j, Index k) { visit(halo->first + i, halo->global(j), k); });
  }
  /// Calls `visit(k)` along a row of the whole matrix, so that a sum has the same bits on any number of
  /// ranks.
  template <std::invocable<Index> Visit>
  void along_row(Index i, Visit visit) const {
    auto ghosts = starts[i + 1];
    while (halo && ghosts > starts[i] && columns[ghosts - 1] >= size()) --ghosts;
    auto later = ghosts;
    for (; later < starts[i + 1] && global(columns[later]) < halo->first; ++later) visit(later);
    for (auto k = starts[i]; k < ghosts; ++k) visit(k);
    for (; later < starts[i + 1]; ++later) visit(later);
  }
};

enum class Zeros : std::uint8_t { drop, keep };
enum class Field : std::uint8_t { real, complex };

inline Field field_of(const Vector& values) { return values.is_complex() ? Field::complex : Field::real; }
Vector zeros(std::size_t size, Field field);

/// Sorts each row and adds repeats in the order given. A matrix with no imaginary part becomes real.
void sum_duplicates(SparseMatrix& matrix, Zeros zeros, const Team& team = Team::alone());

/// One stretch of a list of entries, on its way into a matrix. It hears them twice: first to count them, and
/// then to put them in their rows. That goes in batches, so that the cache misses of a batch overlap.
class alignas(64) Scatter {
 public:
  explicit Scatter(std::size_t rows) : next_(large_vector<Index>(rows + 1)) {}

  void count(Index row, Complex value) {
    ++next_[row + 1];
    changes_ += counted_++ > 0 && value.real() != last_ ? 1 : 0;
    last_ = value.real();
  }
  /// Makes room for what all stretches have counted.
  static void make_room(SparseMatrix& matrix, std::span<Scatter> stretches, Field field, const Team& team);

  void add(Index row, Index column, Complex value) {
    __builtin_prefetch(&next_[row + 1], 1);
    batch_[batched_] = {row, column, value};
    if (++batched_ == batch_.size()) flush();
  }
  void flush();
  /// From the last stretch, once all are flushed.
  [[nodiscard]] std::vector<Index> row_starts() { return std::move(next_); }

 private:
  /// From place 1 on, each row's count, and then its next free place.
  std::vector<Index> next_;
  std::size_t counted_ = 0;
  std::size_t changes_ = 0;
  double last_ = 0;
  SparseMatrix* matrix_ = nullptr;
  bool real_parts_differ_ = false;
  std::size_t batched_ = 0;
  std::array<Entry, 128> batch_{};
};

/// Builds a matrix from `list(stretch, emit)`, which calls `emit(row, column, value)` for each entry of that
/// stretch. It runs twice for each, and stretches run at once.
template <class List>
SparseMatrix assemble(std::size_t size, Field field, Zeros policy, std::size_t stretches, const Team& team,
                      List list) {
  std::vector<Scatter> scatters;
  while (scatters.size() < stretches) scatters.emplace_back(size);
  const auto for_each_scatter = [&](auto work) {
    team.run(stretches, Team::worth_sharing, [&](std::size_t begin, std::size_t end) {
      for (auto k = begin; k < end; ++k) work(k, scatters[k]);
    });
  };
  for_each_scatter([&](std::size_t k, Scatter& own) {
    list(k, [&](Index row, Index /*column*/, Complex value) { own.count(row, value); });
  });
  SparseMatrix matrix;
  Scatter::make_room(matrix, scatters, field, team);
  for_each_scatter([&](std::size_t k, Scatter& own) {
    list(k, [&](Index row, Index column, Complex value) { own.add(row, column, value); });
    own.flush();
  });
  matrix.starts = scatters.back().row_starts();
  sum_duplicates(matrix, policy, team);
  return matrix;
}

/// The same from `list(emit)`, on this thread.
template <class List>
SparseMatrix assemble(std::size_t size, Field field, Zeros policy, List list) {
  return assemble(size, field, policy, 1, Team::alone(),
                  [&](std::size_t /*stretch*/, auto emit) { list(emit); });
}

using EmitEntry = FunctionRef<void(std::uint64_t row, std::uint64_t column, Complex value)>;
SparseMatrix assemble_part(const RowMap& row_map, Field field, Zeros policy,
                           FunctionRef<void(EmitEntry)> list);

/// The same with global numbers. A rank may emit entries of any row, and repeats add in the order of the
/// ranks.
template <class List>
SparseMatrix assemble(const RowMap& row_map, Field field, Zeros policy, List list) {
  if (row_map.is_part()) return assemble_part(row_map, field, policy, list);
  return assemble(row_map.size(), field, policy, [&](auto emit) {
    list([&](std::uint64_t row, std::uint64_t column, Complex value) {
      emit(static_cast<Index>(row), static_cast<Index>(column), value);
    });
  });
}

/// Rows for each of a's columns: b's own, and those that other ranks hold. `numbers` tells their columns.
SparseMatrix rows_for_columns(const SparseMatrix& a, const SparseMatrix& b, LocalNumbers& numbers);

/// The same entries, held by other ranks.
SparseMatrix reshare(const SparseMatrix& a, const RowMap& to);
/// Whether one rank may take in the whole matrix, for a check that needs it. It is then a few megabytes.
bool is_tiny(const SparseMatrix& a);
/// The same vertices, all on rank 0.
RowMap on_first_rank(const RowMap& row_map);
/// The whole matrix on rank 0, and no rows elsewhere.
SparseMatrix gathered(const SparseMatrix& a);

struct NamedEntry {
  std::string row;
  std::string column;
  Complex value;
};

/// The first entry for which `holds(row, column, k)`.
std::optional<NamedEntry> first_entry(const SparseMatrix& a, const Names& names,
                                      FunctionRef<bool(Index, Index, Index)> holds);

SparseMatrix identity(const RowMap& row_map, Complex factor);
SparseMatrix adjoint(const SparseMatrix& a);
SparseMatrix sum(const SparseMatrix& a, const SparseMatrix& b);
SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b);
SparseMatrix magnitudes(const SparseMatrix& a);
/// The rows and columns of the ascending `vertices`.
SparseMatrix submatrix(const SparseMatrix& a, std::span<const Index> vertices);
/// The undirected graph beneath the patterns, with no loops and unit values.
SparseMatrix undirected_union(std::span<const SparseMatrix* const> patterns);

/// `sizes` gets |A| |x|, entry by entry.
Vector product(const SparseMatrix& a, const Vector& x, const Team& team = Team::alone(),
               Vector* sizes = nullptr);
std::vector<double> row_sums(const SparseMatrix& a);
std::vector<double> column_sums(const SparseMatrix& a);

}  // namespace agents::detail
