/// @file
/// Sparse matrices.
#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <ranges>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "agents/detail/access.hpp"
#include "agents/names.hpp"
#include "agents/vector.hpp"

namespace agents {

class Graph;

/// One entry of a matrix.
struct Entry {
  Index row = 0;     ///< from 0
  Index column = 0;  ///< from 0
  Complex value;     ///< it must be finite

  /// Whether the places and the values are equal.
  friend bool operator==(const Entry&, const Entry&) = default;
};

/// A real or complex number of any precision.
template <class T>
concept Scalar = std::convertible_to<T, double> || std::convertible_to<T, Complex>;

/// A range of integers of any type.
template <class R>
concept IndexRange = std::ranges::input_range<R> && std::integral<std::ranges::range_value_t<R>>;

namespace detail {

template <std::integral I>
Index to_index(I value) {
  if (std::cmp_less(value, 0) || std::cmp_greater(value, max_size)) {
    throw InvalidInput("the index " + std::to_string(value) + " is out of range");
  }
  return static_cast<Index>(value);
}

template <IndexRange R>
std::vector<Index> to_indices(const R& range) {
  std::vector<Index> indices;
  if constexpr (std::ranges::sized_range<R>) indices.reserve(std::ranges::size(range));
  for (const auto value : range) indices.push_back(to_index(value));
  return indices;
}

}  // namespace detail

/// A square sparse matrix, together with its *communication graph*: the graph along whose edges the vertices
/// may send messages. That graph links i and j wherever entry (i, j) or (j, i) is not zero, unless `on` gives
/// another.
///
/// A matrix is immutable, cheap to copy and safe to share between threads. It remembers what solves find out
/// about it, so solving it again costs less. Entries that are given twice add up, and zeros are dropped.
class Matrix {
 public:
  /// @param size The number of rows, from 1 to `max_size`.
  /// @param entries In any order. With none, it is the zero matrix.
  /// @param names What messages and files call the rows.
  /// @throws InvalidInput if the size is 0, an entry lies outside the matrix or is not finite, or the names
  ///   do not fit.
  Matrix(std::size_t size, const std::vector<Entry>& entries, Names names = {});

  /// From parallel arrays of entries, in any order.
  /// @param size,names As in the constructor.
  /// @param rows,columns,values Entry k has `values[k]` at (`rows[k]`, `columns[k]`).
  /// @throws InvalidInput as the constructor does, or if the arrays differ in length.
  [[nodiscard]] static Matrix from_coordinates(std::size_t size, std::span<const Index> rows,
                                               std::span<const Index> columns, const Vector& values,
                                               Names names = {});

  /// From compressed sparse rows (CSR). Move the arrays in to avoid a copy.
  /// @param starts One more than there are rows. Row i is at the positions from `starts[i]` up to `starts[i +
  ///   1]`.
  /// @param columns,values Each entry's column and value. A row need not be sorted.
  /// @param names What messages and files call the rows.
  /// @throws InvalidInput as the constructor does, or if `starts` does not rise from 0 to the number of
  ///   entries.
  [[nodiscard]] static Matrix from_rows(std::vector<Index> starts, std::vector<Index> columns, Vector values,
                                        Names names = {});

  /// From compressed sparse rows of any integer and scalar types, which are copied.
  /// @param starts,columns,values As in `from_rows`.
  /// @throws InvalidInput as `from_rows` does, or if an index is negative or above `max_size`.
  template <IndexRange Starts, IndexRange Columns, std::ranges::common_range Values>
    requires Scalar<std::ranges::range_value_t<Values>>
  [[nodiscard]] static Matrix copy_rows(const Starts& starts, const Columns& columns, const Values& values) {
    using Value =
        std::conditional_t<std::convertible_to<std::ranges::range_value_t<Values>, double>, double, Complex>;
    return from_rows(detail::to_indices(starts), detail::to_indices(columns),
                     std::vector<Value>(std::ranges::begin(values), std::ranges::end(values)));
  }

  /// This matrix on another communication graph, whose names it takes. Use it for a matrix whose entries join
  /// vertices that are several hops apart.
  /// @param graph A graph with as many vertices as the matrix has rows.
  /// @param range The most hops that an entry may span. By default there is no limit.
  /// @throws InvalidInput if the sizes differ, an entry joins two components or spans more than `range` hops,
  /// or this is an MPI rank's part.
  [[nodiscard]] Matrix on(const Graph& graph, std::optional<std::size_t> range = {}) const;

  /// The number of rows.
  [[nodiscard]] std::size_t size() const;
  /// The number of entries that are not zero.
  [[nodiscard]] std::size_t entry_count() const;
  /// Whether the entries are complex.
  [[nodiscard]] bool is_complex() const;
  /// Whether the matrix equals its conjugate transpose, to about twelve digits. For a real matrix, that means
  /// symmetric.
  [[nodiscard]] bool is_hermitian() const;
  /// The *geodesic width*: the most hops, in the communication graph, between the two ends of an entry. It is
  /// 0 for a diagonal matrix.
  [[nodiscard]] std::size_t width() const;
  /// A copy of the entries, ordered by row and then by column.
  [[nodiscard]] std::vector<Entry> entries() const;
  /// What the rows are called.
  [[nodiscard]] const Names& names() const&;
  /// A temporary gives a copy, so that nothing dangles.
  [[nodiscard]] Names names() const&& { return names(); }

 private:
  friend detail::Access;
  explicit Matrix(std::shared_ptr<const detail::MatrixData> data) : data_(std::move(data)) {}
  std::shared_ptr<const detail::MatrixData> data_;
};

}  // namespace agents
