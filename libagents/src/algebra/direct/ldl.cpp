#include "algebra/direct/ldl.hpp"

#include <numeric>

#include "support/fused.hpp"

namespace agents::detail {

/// Finds rows of L within the columns [begin, end): a part, or the top. The top's rows follow them in its own
/// arrays.
template <Number T>
class Ldl<T>::RowSolver {
 public:
  RowSolver(Ldl& l, const EliminationTree& tree, Index begin, Index end, Index top_copy)
      : l_(l),
        parents_(tree.parents),
        begin_(begin),
        end_(end),
        top_copy_(top_copy),
        y_(end - begin + l.size() - l.top(), T{}),
        visited_(end - begin, EliminationTree::no_parent),
        stack_(end - begin) {}

  /// Takes A(i, k), if row k has that entry among these columns.
  void add(Index i, Index k, T value) {
    if (i < begin_ || i >= std::min(k, end_)) return;
    y_[i - begin_] += value;
    // The path to the root is stacked so that each column comes before its parent.
    Index length = 0;
    for (; i < std::min(k, end_) && std::exchange(visited_[i - begin_], k) != k; i = parents_[i])
      stack_[length++] = i;
    while (length > 0) stack_[end_ - begin_ - ++stacked_] = stack_[--length];
  }
  [[nodiscard]] bool has_entries() const { return stacked_ > 0; }

  /// Appends row k to these columns, and gives what that takes off its pivot.
  double finish(Index k) {
    const auto own_row = k < end_ ? k - begin_ : end_ - begin_ + k - l_.top();
    auto* const y = y_.data();
    auto* const rows = l_.rows_.data();
    auto* const values = l_.values_.data();
    double taken = 0;
    for (const auto i : std::span(stack_).last(std::exchange(stacked_, 0))) {
      const auto own = std::exchange(y[i - begin_], T{});
      const auto stop = l_.ends_[i]++;
#pragma GCC unroll 4
      for (auto at = l_.starts_[i]; at < stop; ++at) y[rows[at]] -= values[at] * own;
      rows[stop] = own_row;
      values[stop] = conjugate(own) * l_.over_pivots_[i];
      taken += square(own) * l_.over_pivots_[i];
    }
    return taken;
  }
  /// What the last row has added to the Schur complement, in one of the top's rows.
  T take(Index row) { return std::exchange(y_[end_ - begin_ + row - l_.top()], T{}); }

  /// Numbers the rows as the solves do.
  void close() {
    const auto own = end_ - begin_;
    for (auto i = begin_; i < end_; ++i) {
      for (auto& row : std::span(l_.rows_).subspan(l_.starts_[i], l_.ends_[i] - l_.starts_[i]))
        row += row < own ? begin_ : top_copy_ - own;
    }
  }

 private:
  Ldl& l_;
  const Buffer<Index>& parents_;
  Index begin_;
  Index end_;
  Index top_copy_;
  Buffer<T> y_;
  Buffer<Index> visited_;
  Buffer<Index> stack_;
  Index stacked_ = 0;
};

template <Number T>
Ldl<T>::Ldl(const CsrMatrix<T>& a, EliminationTree tree, std::span<const Index> names, const Team& team)
    : team_(team),
      part_starts_(tree.split()),
      order_(tree.order),
      starts_(size() + 1, 0),
      over_pivots_(size()) {
  std::partial_sum(tree.counts.begin(), tree.counts.end(), starts_.begin() + 1);
  ends_ = starts_;
  rows_.resize(starts_.back());
  values_.resize(starts_.back());
  // Gives A(k, k).
  const auto add_row = [&](RowSolver& solver, Index k) {
    double diagonal = 0;
    a.for_each_in(order_[k], [&](T value, Index vertex) {
      diagonal += vertex == order_[k] ? std::real(value) : 0;
      solver.add(tree.places[vertex], k, conjugate(value));
    });
    return diagonal;
  };
  const auto check_now_and_then = [&](Index k) {
    constexpr Index long_column = 256;  // then a row alone takes long
    tree.counts[k] > long_column ? cancellation_point() : cancellation_point(k);
  };

  // What each part adds to the top's rows.
  std::vector<CsrMatrix<T>> updates(parts());
  for_each_part(tree.price.work, [&](Index part) {
    RowSolver solver(*this, tree, part_starts_[part], part_starts_[part + 1], top_copy(part));
    for (auto k = part_starts_[part]; k < part_starts_[part + 1]; ++k) {
      check_now_and_then(k);
      const auto diagonal = add_row(solver, k);
      over_pivots_[k] = 1 / (diagonal - solver.finish(k));
    }
    std::vector<Index> reached;
    for (auto k = top(); k < size(); updates[part].end_row(), ++k) {
      check_now_and_then(k);
      add_row(solver, k);
      if (!solver.has_entries()) continue;
      updates[part].add(k, -solver.finish(k));
      for (const auto row : reached) {
        if (const auto value = solver.take(row); value != T{}) updates[part].add(row, value);
      }
      reached.push_back(k);
    }
    solver.close();
  });

  RowSolver solver(*this, tree, top(), size(), 0);
  for (auto k = top(); k < size(); ++k) {
    check_now_and_then(k);
    auto diagonal = add_row(solver, k);
    for (const auto& update : updates) {
      update.for_each_in(k - top(), [&](T value, Index row) {
        diagonal += row == k ? std::real(value) : 0;
        solver.add(row, k, value);
      });
    }
    over_pivots_[k] = 1 / (diagonal - solver.finish(k));
  }
  solver.close();
  for (auto& vertex : order_) vertex = names[vertex];
}

template <Number T>
void Ldl<T>::for_each_part(double work, FunctionRef<void(Index)> visit) const {
  team_.run(parts(), static_cast<std::size_t>(work), [&](std::size_t begin, std::size_t end) {
    for (auto part = begin; part < end; ++part) visit(static_cast<Index>(part));
  });
}

template <Number T>
void Ldl<T>::forward(Block<T> y, Index begin, Index end) const {
  for_each_column_chunk<T>(y.width, [=, starts = starts_.data(), ends = ends_.data(), rows = rows_.data(),
                                     values = values_.data()]<class Sums>(const Sums& zeros, std::size_t j) {
    for (auto i = begin; i < end; ++i) {
      // A copy that the stores cannot reach stays in registers.
      std::array<T, Sums::columns> own{};
      std::copy_n(y[i] + j, own.size(), own.begin());
      for (auto at = starts[i], stop = ends[i]; at < stop; ++at) {
        auto total = zeros;
        auto* const row = y[rows[at]] + j;
        total.load(row);
        total.add(-values[at], own.data());
        total.store(row);
      }
    }
  });
}

template <Number T>
void Ldl<T>::backward(Block<T> y, Block<T> x, Index begin, Index end) const {
  for_each_column_chunk<T>(
      y.width, [=, starts = starts_.data(), ends = ends_.data(), rows = rows_.data(), values = values_.data(),
                over_pivots = over_pivots_.data(), order = order_.data()](const auto& zeros, std::size_t j) {
        for (auto i = end; i-- > begin;) {
          // Two chains of sums. The nearest row comes last, as it was found last.
          auto total = zeros, other = zeros;
          total.add(over_pivots[i], y[i] + j);
          auto at = ends[i];
          for (const auto first = starts[i]; at >= first + 2; at -= 2) {
            other.add(-conjugate(values[at - 1]), y[rows[at - 1]] + j);
            total.add(-conjugate(values[at - 2]), y[rows[at - 2]] + j);
          }
          if (at-- > starts[i]) other.add(-conjugate(values[at]), y[rows[at]] + j);
          total.add(other);
          total.store(y[i] + j);
          total.store(x[order[i]] + j);
        }
      });
}

template <Number T>
void Ldl<T>::solve(Block<T> x) {
  work_.resize(std::size_t{top_copy(parts())} * x.width);
  const Block y(work_.data(), x.width);
  const std::size_t top_values = std::size_t{size() - top()} * x.width;
  const auto work = static_cast<double>(values_.size() + 4 * order_.size()) * (1 + x.width / 4.0);
  const auto gather = [&](Index begin, Index end) {
    for (auto i = begin; i < end; ++i) {
      const auto* const from = x[order_[i]];
      auto* const into = y[i];
      for (std::size_t j = 0; j < x.width; ++j) into[j] = from[j];
    }
  };
  for_each_part(work, [&](Index part) {
    gather(part_starts_[part], part_starts_[part + 1]);
    std::fill_n(y[top_copy(part)], top_values, T{});
    forward(y, part_starts_[part], part_starts_[part + 1]);
  });
  gather(top(), size());
  for (Index part = 0; part < parts(); ++part)
    std::transform(y[top()], y[size()], y[top_copy(part)], y[top()], std::plus());
  forward(y, top(), size());
  backward(y, x, top(), size());
  for_each_part(work, [&](Index part) {
    std::copy_n(y[top()], top_values, y[top_copy(part)]);
    backward(y, x, part_starts_[part], part_starts_[part + 1]);
  });
}

template class Ldl<double>;
template class Ldl<Complex>;

}  // namespace agents::detail
