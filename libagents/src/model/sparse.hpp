#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

#include "agents/matrix.hpp"
#include "support/buffer.hpp"
#include "support/team.hpp"
#include "support/text.hpp"

namespace agents::detail {

/// A square matrix in compressed rows. Columns ascend within a row, with no repeats.
struct Sparse {
  std::vector<Index> starts{0};
  std::vector<Index> columns{};
  Vector values{};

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
      for (Index k = starts[i], end = starts[i + 1]; k < end; ++k) visit(i, columns[k], k);
    }
  }
};

enum class Zeros : std::uint8_t { drop, keep };
enum class Field : std::uint8_t { real, complex };

inline Field field_of(const Vector& values) { return values.is_complex() ? Field::complex : Field::real; }
Vector zeros(std::size_t size, Field field);

/// Sorts each row and adds repeats in the order given. A matrix with no imaginary part becomes real.
void tidy(Sparse& matrix, Zeros zeros);

/// Puts entries in their rows, where `starts[row + 1]` is the next free place. It works in batches, so
/// that the cache misses of a batch overlap.
class Scatter {
 public:
  Scatter(Sparse& matrix, bool real_parts_differ) : matrix_(matrix), real_parts_differ_(real_parts_differ) {}

  void add(Index row, Index column, Complex value) {
    __builtin_prefetch(&matrix_.starts[row + 1], 1);
    batch_[count_] = {row, column, value};
    if (++count_ == batch_.size()) flush();
  }
  void flush();

 private:
  Sparse& matrix_;
  bool real_parts_differ_;
  std::size_t count_ = 0;
  std::array<Entry, 128> batch_{};
};

/// Builds a matrix from `list(emit)`, which calls `emit(row, column, value)` for each entry. It runs twice.
template <class List>
Sparse assemble(std::size_t size, Field field, Zeros policy, List list) {
  Sparse matrix;
  auto& starts = matrix.starts;
  starts = large_vector<Index>(size + 2);
  std::size_t count = 0;
  double last = 0;
  std::size_t changes = 0;
  list([&](Index row, Index /*column*/, Complex value) {
    ++starts[row + 2];
    changes += count++ > 0 && value.real() != last ? 1 : 0;
    last = value.real();
  });
  if (count > max_size) refuse("the matrix has ", count, " entries; the limit is ", max_size);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  matrix.columns = large_vector<Index>(count);
  matrix.values = {large_vector(count, last), large_vector<double>(field == Field::complex ? count : 0)};
  // Most graphs have one weight, which is then in place already.
  Scatter scatter(matrix, changes > 0);
  list([&](Index row, Index column, Complex value) { scatter.add(row, column, value); });
  scatter.flush();
  starts.pop_back();
  tidy(matrix, policy);
  return matrix;
}

Sparse identity(Index size, Complex factor);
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
