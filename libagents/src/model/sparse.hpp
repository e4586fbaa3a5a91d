#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "agents/matrix.hpp"
#include "model/border.hpp"
#include "support/buffer.hpp"
#include "support/team.hpp"
#include "support/text.hpp"

namespace agents::detail {

/// A square matrix in compressed rows. Columns ascend within a row, with no repeats.
///
/// With a border, it is one rank's rows, whose columns are its own vertices and then its ghosts. All ranks
/// must then call the functions here together, but for those that look at single rows.
struct Sparse {
  std::vector<Index> starts{0};
  std::vector<Index> columns{};
  Vector values{};
  std::shared_ptr<const Border> border{};

  [[nodiscard]] Space space() const { return border ? border->space : Space(size()); }
  [[nodiscard]] const Ranks& ranks() const { return border ? border->space.ranks() : Ranks::alone(); }
  /// The number of columns.
  [[nodiscard]] std::size_t extent() const { return border ? border->extent() : size(); }
  [[nodiscard]] std::uint64_t global(Index local) const { return border ? border->global(local) : local; }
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

  /// Calls `visit(row, column, k)` for each stored entry k.
  template <std::invocable<Index, Index, Index> Visit>
  void for_each(Visit visit) const {
    for (Index i = 0, n = size(); i < n; ++i) {
      Watch::heed_at(i);
      for (Index k = starts[i], end = starts[i + 1]; k < end; ++k) visit(i, columns[k], k);
    }
  }
  /// The same with global numbers.
  template <std::invocable<std::uint64_t, std::uint64_t, Index> Visit>
  void for_each_global(Visit visit) const {
    if (!border) return for_each(visit);
    for_each([&](Index i, Index j, Index k) { visit(border->first + i, border->global(j), k); });
  }
  /// Calls `visit(k)` along a row of the whole matrix, so that a sum has the same bits on any number of
  /// ranks.
  template <std::invocable<Index> Visit>
  void along_row(Index i, Visit visit) const {
    auto ghosts = starts[i + 1];
    while (border && ghosts > starts[i] && columns[ghosts - 1] >= size()) --ghosts;
    auto later = ghosts;
    for (; later < starts[i + 1] && global(columns[later]) < border->first; ++later) visit(later);
    for (auto k = starts[i]; k < ghosts; ++k) visit(k);
    for (; later < starts[i + 1]; ++later) visit(later);
  }
};

enum class Zeros : std::uint8_t { drop, keep };
enum class Field : std::uint8_t { real, complex };

inline Field field_of(const Vector& values) { return values.is_complex() ? Field::complex : Field::real; }
Vector zeros(std::size_t size, Field field);

/// Sorts each row and adds repeats in the order given. A matrix with no imaginary part becomes real.
void tidy(Sparse& matrix, Zeros zeros, const Team& team = Team::alone());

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
  static void make_room(Sparse& matrix, std::span<Scatter> stretches, Field field, const Team& team);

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
  Sparse* matrix_ = nullptr;
  bool real_parts_differ_ = false;
  std::size_t batched_ = 0;
  std::array<Entry, 128> batch_{};
};

/// Builds a matrix from `list(stretch, emit)`, which calls `emit(row, column, value)` for each entry of that
/// stretch. It runs twice for each, and stretches run at once.
template <class List>
Sparse assemble(std::size_t size, Field field, Zeros policy, std::size_t stretches, const Team& team,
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
  Sparse matrix;
  Scatter::make_room(matrix, scatters, field, team);
  for_each_scatter([&](std::size_t k, Scatter& own) {
    list(k, [&](Index row, Index column, Complex value) { own.add(row, column, value); });
    own.flush();
  });
  matrix.starts = scatters.back().row_starts();
  tidy(matrix, policy, team);
  return matrix;
}

/// The same from `list(emit)`, on this thread.
template <class List>
Sparse assemble(std::size_t size, Field field, Zeros policy, List list) {
  return assemble(size, field, policy, 1, Team::alone(),
                  [&](std::size_t /*stretch*/, auto emit) { list(emit); });
}

using EmitEntry = FunctionRef<void(std::uint64_t row, std::uint64_t column, Complex value)>;
Sparse assemble_part(const Space& space, Field field, Zeros policy, FunctionRef<void(EmitEntry)> list);

/// The same with global numbers. A rank may emit entries of any row, and repeats add in the order of the
/// ranks.
template <class List>
Sparse assemble(const Space& space, Field field, Zeros policy, List list) {
  if (space.is_part()) return assemble_part(space, field, policy, list);
  return assemble(space.size(), field, policy, [&](auto emit) {
    list([&](std::uint64_t row, std::uint64_t column, Complex value) {
      emit(static_cast<Index>(row), static_cast<Index>(column), value);
    });
  });
}

/// Rows for each of a's columns: b's own, and those that other ranks hold. `numbers` tells their columns.
Sparse rows_for_columns(const Sparse& a, const Sparse& b, LocalNumbers& numbers);

/// The same entries, held by other ranks.
Sparse reshare(const Sparse& a, const Space& to);
/// Whether one rank may take in the whole matrix, for a check that needs it. It is then a few megabytes.
bool is_tiny(const Sparse& a);
/// The same vertices, all on rank 0.
Space on_first_rank(const Space& space);
/// The whole matrix on rank 0, and no rows elsewhere.
Sparse gathered(const Sparse& a);

struct NamedEntry {
  std::string row;
  std::string column;
  Complex value;
};

/// The first entry for which `holds(row, column, k)`.
std::optional<NamedEntry> first_entry(const Sparse& a, const Names& names,
                                      FunctionRef<bool(Index, Index, Index)> holds);

Sparse identity(const Space& space, Complex factor);
Sparse adjoint(const Sparse& a);
Sparse sum(const Sparse& a, const Sparse& b);
Sparse product(const Sparse& a, const Sparse& b);
Sparse magnitudes(const Sparse& a);
/// The rows and columns of the ascending `vertices`.
Sparse submatrix(const Sparse& a, std::span<const Index> vertices);
/// The undirected graph beneath the patterns, with no loops and unit values.
Sparse undirected_union(std::span<const Sparse* const> patterns);

Vector product(const Sparse& a, const Vector& x, const Team& team = Team::alone());
std::vector<double> row_sums(const Sparse& a);
std::vector<double> column_sums(const Sparse& a);

}  // namespace agents::detail
