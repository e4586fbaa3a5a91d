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

struct Entry {
  Index row = 0;
  Index column = 0;
  Complex value;

  friend bool operator==(const Entry&, const Entry&) = default;
};

template <class T>
concept Scalar = std::convertible_to<T, double> || std::convertible_to<T, Complex>;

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

/// A square sparse matrix on a communication graph, which is its own pattern unless `on` gives another.
///
/// It is immutable, cheap to copy and safe to share between threads. It remembers what solves find out
/// about it, so solving it again costs less. Repeated entries add, and zeros are dropped.
class Matrix {
 public:
  Matrix(std::size_t size, const std::vector<Entry>& entries, Names names = {});

  /// From parallel arrays of entries, in any order.
  [[nodiscard]] static Matrix from_coordinates(std::size_t size, std::span<const Index> rows,
                                               std::span<const Index> columns, const Vector& values,
                                               Names names = {});

  /// From compressed rows: row i is at [starts[i], starts[i + 1]). Move the arrays in to avoid a copy.
  [[nodiscard]] static Matrix from_rows(std::vector<Index> starts, std::vector<Index> columns, Vector values,
                                        Names names = {});

  /// The same from arrays of any integer and scalar types, which are copied.
  template <IndexRange Starts, IndexRange Columns, std::ranges::common_range Values>
    requires Scalar<std::ranges::range_value_t<Values>>
  [[nodiscard]] static Matrix copy_rows(const Starts& starts, const Columns& columns, const Values& values) {
    using Value =
        std::conditional_t<std::convertible_to<std::ranges::range_value_t<Values>, double>, double, Complex>;
    return from_rows(detail::to_indices(starts), detail::to_indices(columns),
                     std::vector<Value>(std::ranges::begin(values), std::ranges::end(values)));
  }

  /// This matrix on another communication graph, whose names it takes. Refuses an entry that joins two
  /// components or spans more than `range` hops.
  [[nodiscard]] Matrix on(const Graph& graph, std::optional<std::size_t> range = {}) const;

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t entry_count() const;
  [[nodiscard]] bool is_complex() const;
  /// To about 1e-12 of the matrix's scale.
  [[nodiscard]] bool is_hermitian() const;
  /// The geodesic width: the most hops between the two ends of an entry.
  [[nodiscard]] std::size_t width() const;
  /// By row, then by column.
  [[nodiscard]] std::vector<Entry> entries() const;
  [[nodiscard]] const Names& names() const&;
  [[nodiscard]] Names names() const&& { return names(); }

 private:
  friend detail::Access;
  explicit Matrix(std::shared_ptr<const detail::MatrixData> data) : data_(std::move(data)) {}
  std::shared_ptr<const detail::MatrixData> data_;
};

}  // namespace agents
