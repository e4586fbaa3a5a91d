#include "algebra/direct/low_degree.hpp"

namespace agents::detail {

/// What is left of the matrix. A row's links lie together in one pool, and move to its end if they need room.
template <Number T>
class LowDegreeElimination<T>::Remainder {
 public:
  struct Link {
    Index to;
    T value;
  };
  struct Row {
    std::size_t first;
    Index degree;
    /// 0 once the vertex is gone.
    Index room;
    T diagonal;
  };

  Remainder(const CsrMatrix<T>& a, bool is_hermitian) : rows(a.size()), is_hermitian_(is_hermitian) {
    pool_.reserve(2 * a.count() + a.size());
    pool_.resize(a.count() + a.size());
    for (Index i = 0; i < a.size(); ++i) {
      Row row{a.starts[i] + i, 0, a.starts[i + 1] - a.starts[i] + 1, 0};
      a.for_each_in(i, [&](T value, Index j) {
        pool_[row.first + row.degree] = {j, value};
        row.degree += j != i ? 1 : 0;
        row.diagonal += j != i ? T{} : on_diagonal(value);
      });
      rows[i] = row;
    }
  }

  [[nodiscard]] std::span<Link> links(Index i) { return {&pool_[rows[i].first], rows[i].degree}; }

  /// A hub's row is slow to search, and a small pivot is not safe.
  [[nodiscard]] bool can_eliminate(Index i, std::size_t most_links) {
    constexpr Index hub = 200;           // a neighbour whose row would be slow to search
    constexpr double most_growth = 100;  // of that neighbour's diagonal, as there is no pivoting
    if (rows[i].room == 0 || rows[i].degree > most_links || rows[i].diagonal == 0.0) return false;
    return std::ranges::all_of(links(i), [&](const Link& link) {
      return rows[link.to].degree < hub &&
             square(link.value) <= most_growth * magnitude(rows[i].diagonal * rows[link.to].diagonal);
    });
  }

  /// Gives L's column, and M's factors.
  std::pair<Column, Multiples> eliminate(Index i) {
    const auto degree = rows[i].degree;
    Column column{i, {i, i, i}, {}, 1.0 / rows[i].diagonal};
    Multiples across{}, mirror{};
    for (Index k = 0; k < degree; ++k) {
      const auto link = links(i)[k];
      column.rows[k] = link.to;
      across[k] = link.value;
      mirror[k] = conjugate(link.value * column.over_pivot);
    }
    rows[i].room = 0;
    for (Index k = 0; k < degree; ++k) {
      const auto j = column.rows[k];
      auto& back = pool_[place(j, i)];
      const auto down = is_hermitian_ ? conjugate(across[k]) : back.value;
      column.factors[k] = down * column.over_pivot;
      back = links(j).back();
      --rows[j].degree;
      rows[j].diagonal -= on_diagonal(column.factors[k] * across[k]);
      for (Index m = 0; m < degree; ++m) {
        if (m != k) add(j, column.rows[m], -(down * across[m]) * column.over_pivot);
      }
    }
    return {column, mirror};
  }

  Buffer<Row> rows;

 private:
  [[nodiscard]] T on_diagonal(T value) const { return is_hermitian_ ? std::real(value) : value; }

  /// Where row i's link to j lies, or the end of the row.
  [[nodiscard]] std::size_t place(Index i, Index j) const {
    auto at = rows[i].first;
    for (const auto end = at + rows[i].degree; at < end && pool_[at].to != j;) ++at;
    return at;
  }

  void add(Index i, Index j, T value) {
    auto& row = rows[i];
    if (const auto at = place(i, j); at < row.first + row.degree) {
      pool_[at].value += value;
      return;
    }
    if (row.degree == row.room) {
      row.room *= 2;
      const auto moved = pool_.size();
      pool_.resize(moved + row.room);
      std::copy_n(&pool_[std::exchange(row.first, moved)], row.degree, &pool_[moved]);
    }
    pool_[row.first + row.degree++] = {j, value};
  }

  bool is_hermitian_;
  Buffer<Link> pool_;
};

template <Number T>
LowDegreeElimination<T>::LowDegreeElimination(CsrMatrix<T>& a, bool is_hermitian) {
  Remainder rest(a, is_hermitian);
  columns_.reserve(a.size());
  mirrors_.reserve(is_hermitian ? 0 : a.size());
  std::vector<Index> pending;
  for (const auto most_links : {most_neighbours - 1, most_neighbours}) {
    for (Index next = 0; next < a.size(); ++next) {
      cancellation_point(next);
      for (pending.push_back(next); !pending.empty();) {
        const auto i = pending.back();
        pending.pop_back();
        if (!rest.can_eliminate(i, most_links)) continue;
        negative_pivots_ += std::real(rest.rows[i].diagonal) > 0 ? 0 : 1;
        const auto [column, mirror] = rest.eliminate(i);
        columns_.push_back(column);
        if (!is_hermitian) mirrors_.push_back(mirror);
        for (const auto j : column.rows) {
          if (j < next && j != i && rest.rows[j].degree <= most_links) pending.push_back(j);
        }
      }
    }
  }

  Buffer<Index> places(a.size());
  for (Index i = 0; i < a.size(); ++i) {
    places[i] = static_cast<Index>(core_.size());
    if (rest.rows[i].room > 0) core_.push_back(i);
  }
  a.starts.resize(1);
  a.columns.clear();
  a.values.clear();
  for (const auto i : core_) {
    a.add(places[i], rest.rows[i].diagonal);
    for (const auto& link : rest.links(i)) a.add(places[link.to], link.value);
    a.end_row();
  }
}

template <Number T>
void LowDegreeElimination<T>::forward(Block<T> x) const {
  for_each_stretch<T>(x.width, columns_.size(),
                      [x, columns = std::span(columns_)]<class L>(L /*lanes*/, std::size_t j) {
                        for (const auto& column : columns) {
                          unrolled<L::count>([&](auto r) {
                            const typename L::Value own = L::at(x[column.vertex] + j, r);
                            unrolled<most_neighbours>(
                                [&](auto k) { L::at(x[column.rows[k]] + j, r) -= column.factors[k] * own; });
                          });
                        }
                      });
}

template <Number T>
void LowDegreeElimination<T>::backward(Block<T> x) const {
  for_each_stretch<T>(
      x.width, columns_.size(),
      [x, columns = std::span(columns_), mirrors = std::span(mirrors_)]<class L>(L /*lanes*/, std::size_t j) {
        for (auto c = columns.size(); c-- > 0;) {
          const auto& column = columns[c];
          const auto& factors = mirrors.empty() ? column.factors : mirrors[c];
          unrolled<L::count>([&](auto r) {
            typename L::Value own = column.over_pivot * L::at(x[column.vertex] + j, r);
            unrolled<most_neighbours>(
                [&](auto k) { own -= conjugate(factors[k]) * L::at(x[column.rows[k]] + j, r); });
            L::at(x[column.vertex] + j, r) = own;
          });
        }
      });
}

template class LowDegreeElimination<double>;
template class LowDegreeElimination<Complex>;

}  // namespace agents::detail
