#pragma once

#include <algorithm>
#include <map>
#include <mutex>
#include <span>

#include "agents/types.hpp"
#include "support/buffer.hpp"
#include "support/lanes.hpp"
#include "support/team.hpp"
#include "support/text.hpp"

namespace agents::detail {

/// Rows of a matrix of any shape, with their entries in any order.
template <Number T>
struct CsrMatrix {
  Buffer<Index> starts{0};
  Buffer<Index> columns{};
  Buffer<T> values{};

  [[nodiscard]] Index size() const { return static_cast<Index>(starts.size() - 1); }
  [[nodiscard]] std::size_t count() const { return columns.size(); }

  void add(Index column, T value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void end_row() { starts.push_back(static_cast<Index>(count())); }

  /// Calls `visit(value, column)` for each entry of a row.
  template <std::invocable<T, Index> Visit>
  void for_each_in(std::size_t row, Visit&& visit) const {
    for (auto k = starts[row], end = starts[row + 1]; k < end; ++k) visit(values[k], columns[k]);
  }

  /// Rows [begin, end) of y = this x.
  template <Scalar S>
  void multiply(Block<S> x, Block<S> y, std::size_t begin, std::size_t end) const;
};

/// Makes `rows` rows on all threads. `fill(begin, end, part)` appends some of them to an empty part.
template <Number T, std::invocable<std::size_t, std::size_t, CsrMatrix<T>&> Fill>
CsrMatrix<T> build_rows(std::size_t rows, std::size_t likely_entries, const Team& team, Fill fill) {
  std::map<std::size_t, CsrMatrix<T>> parts;
  std::mutex mutex;
  constexpr std::size_t work_per_entry = 8;
  team.run(rows, work_per_entry * likely_entries, [&](std::size_t begin, std::size_t end) {
    CsrMatrix<T> part;
    // The first part takes in the others. Room that is never written costs no memory.
    const auto room = begin == 0 ? likely_entries : likely_entries / rows * (end - begin) + (end - begin);
    part.starts.reserve((begin == 0 ? rows : end - begin) + 1);
    part.columns.reserve(room);
    part.values.reserve(room);
    fill(begin, end, part);
    const std::scoped_lock lock(mutex);
    if (begin < end) parts.emplace(begin, std::move(part));
  });
  if (parts.empty()) return {};
  auto whole = std::move(parts.extract(0).mapped());
  if (whole.count() > max_size) throw std::bad_alloc();
  for (const auto& entry : parts) {
    const auto& part = entry.second;
    const auto [first_row, first] = std::pair(entry.first, whole.count());
    if (first + part.count() > max_size) throw std::bad_alloc();
    whole.starts.resize(first_row + part.starts.size());
    whole.columns.resize(first + part.count());
    whole.values.resize(first + part.count());
    team.run(part.size(), part.count(), [&](std::size_t begin, std::size_t end) {
      for (auto i = begin; i < end; ++i)
        whole.starts[first_row + i + 1] = static_cast<Index>(first + part.starts[i + 1]);
      const auto [from, to] = std::pair(part.starts[begin], part.starts[end]);
      std::copy(part.columns.data() + from, part.columns.data() + to, whole.columns.data() + first + from);
      std::copy(part.values.data() + from, part.values.data() + to, whole.values.data() + first + from);
    });
  }
  return whole;
}

/// a b, where b has `columns` columns. A row's entries come in the order in which they first arise.
template <Number T>
CsrMatrix<T> product(const CsrMatrix<T>& a, const CsrMatrix<T>& b, std::size_t columns, const Team& team) {
  return build_rows<T>(a.size(), 3 * a.count(), team,
                       [&](std::size_t begin, std::size_t end, CsrMatrix<T>& part) {
                         std::vector<T> sums(columns);
                         std::vector<Index> last_row(columns, ~Index{0});
                         // One spare place lets the inner loop store without a branch.
                         Buffer<Index> seen(columns + 1);
                         for (auto i = static_cast<Index>(begin); i < end; ++i) {
                           std::size_t count = 0;
                           a.for_each_in(i, [&](T left, Index middle) {
                             b.for_each_in(middle, [&](T right, Index j) {
                               sums[j] += left * right;
                               seen[count] = j;
                               count += std::exchange(last_row[j], i) != i ? 1 : 0;
                             });
                           });
                           for (const auto j : std::span(seen).first(count))
                             part.add(j, std::exchange(sums[j], T{}));
                           part.end_row();
                         }
                       });
}

}  // namespace agents::detail
