#include "algebra/dense/array.hpp"

#include <numeric>
#include <ranges>

#include "algebra/dense/combination.hpp"

namespace agents::detail {
namespace {

/// Calls `visit(begin, end)` for strips of rows. They do not depend on the threads, and so neither do the
/// bits.
void for_each_strip(const Team& team, std::size_t first, std::size_t last, std::size_t row_work,
                    Team::Body visit) {
  constexpr std::size_t strip = 32;
  team.run((last - first + strip - 1) / strip, (last - first) * row_work,
           [&](std::size_t begin, std::size_t end) {
             for (auto k = begin; k < end; ++k)
               visit(first + k * strip, std::min(last, first + (k + 1) * strip));
           });
}

template <Number T>
Dense<T> copy_of(Block<T> x, std::size_t rows, double factor) {
  return {static_cast<DenseIndex>(rows), x.width,
          [&](DenseIndex i, DenseIndex j) { return factor * x[i][j]; }};
}

/// Right-looking LU with partial pivoting, by panels of columns, so that nearly all of the work is block
/// products.
template <Number T>
class DenseLu final : public Factors<T> {
 public:
  DenseLu(Buffer<T> entries, std::size_t size, const Team& team)
      : entries_(std::move(entries)), a_(entries_.data(), size), size_(size), team_(team) {
    for (std::size_t first = 0; first < size && exists_; first += panel) {
      const auto last = std::min(size, first + panel);
      factorise_panel(first, last);
      for (auto i = first + 1; i < last; ++i) subtract(a_.columns(last, size - last), first, i, i, i + 1);
      // A stretch of U's new rows stays in the cache while all of L's pass by.
      constexpr std::size_t stretch = 240;
      for (auto column = last; column < size; column += stretch)
        subtract(a_.columns(column, std::min(stretch, size - column)), first, last, last, size);
      cancellation_point();
    }
  }

  [[nodiscard]] bool exists() const { return exists_; }

  void solve(Block<T> b, Block<T> x) override {
    scale_rows(nullptr, b.reals(), x.reals(), 0, size_);
    for (std::size_t i = 0; i < size_; ++i) std::swap_ranges(x[i], x[i] + x.width, x[pivots_[i]]);
    const auto eliminate = [&](std::size_t i, std::size_t from, std::size_t to) {
      for (auto k = from; k < to; ++k) {
        for (std::size_t j = 0; j < x.width; ++j) x[i][j] -= a_[i][k] * x[k][j];
      }
    };
    for (std::size_t first = 0; first < size_; first += panel) {
      const auto last = std::min(size_, first + panel);
      subtract(x, 0, first, first, last);
      for (auto i = first; i < last; ++i) eliminate(i, first, i);
    }
    for (auto last = size_; last > 0; last -= std::min(last, panel)) {
      const auto first = last - std::min(last, panel);
      subtract(x, last, size_, first, last);
      for (auto i = last; i-- > first;) {
        eliminate(i, i + 1, last);
        for (std::size_t j = 0; j < x.width; ++j) x[i][j] /= a_[i][i];
      }
    }
  }

 private:
  static constexpr std::size_t panel = 64;

  /// Takes from x's rows [begin, end) the factors' columns [first, last) times those rows of x.
  void subtract(Block<T> x, std::size_t first, std::size_t last, std::size_t begin, std::size_t end) const {
    const Combination<T> product({a_.columns(first, last - first)},
                                 copy_of(x.from_row(first), last - first, -1), {x}, Update::add);
    for_each_strip(team_, begin, end, (last - first) * (1 + x.width / 8), product);
  }

  /// Halves the panel until it is narrow, so that this too is mostly block products.
  void factorise_panel(std::size_t first, std::size_t last) {
    constexpr std::size_t narrow = 4;
    if (last - first > narrow) {
      const auto middle = std::midpoint(first, last);
      const auto right = a_.columns(middle, last - middle);
      factorise_panel(first, middle);
      for (auto i = first + 1; i < middle; ++i) subtract(right, first, i, i, i + 1);
      subtract(right, first, middle, middle, size_);
      return factorise_panel(middle, last);
    }
    for (auto k = first; k < last; ++k) {
      const auto size_at = [&](std::size_t i) {
        return std::abs(std::real(a_[i][k])) + std::abs(std::imag(a_[i][k]));
      };
      const auto pivot = pivots_.emplace_back(std::ranges::max(std::views::iota(k, size_), {}, size_at));
      if (pivot != k) std::swap_ranges(a_[k], a_[k + 1], a_[pivot]);
      exists_ = exists_ && size_at(k) > least_size && size_at(k) < most_size;
      const auto over_pivot = 1.0 / a_[k][k];
      for (auto i = k + 1; i < size_; ++i) {
        const auto multiple = a_[i][k] *= over_pivot;
        for (auto j = k + 1; j < last; ++j) a_[i][j] -= multiple * a_[k][j];
      }
    }
  }

  Buffer<T> entries_;
  Block<T> a_;
  std::size_t size_;
  const Team& team_;
  std::vector<std::size_t> pivots_;
  bool exists_ = true;
};

}  // namespace

template <Number T>
void DenseArray::multiply(bool adjoint, double factor, T shift, Block<T> x, Block<T> y,
                          const Team& team) const {
  const auto product = [&]<Number U>(Block<U> from, Block<U> into) {
    if (!adjoint)
      return for_each_strip(team, 0, size, size, Combination<U>({rows<U>()}, copy_of(from, size, 1), {into}));
    for_each_strip(team, 0, size, size, [&](std::size_t begin, std::size_t end) {
      const auto left = rows<U>().columns(begin, end - begin).reals();
      std::vector<double> sums(std::size_t{left.width} * from.reals().width);
      inner_products(left, from.reals(), 0, size, sums.data());
      for (auto i = begin; i < end; ++i) {
        for (std::size_t j = 0; j < from.width; ++j)
          into[i][j] = inner_product_at<U>(sums.data(), from.width, i - begin, j);
      }
    });
  };
  complex ? product(x, y) : product(x.reals(), y.reals());
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < x.width; ++j) y[i][j] = factor * y[i][j] - shift * x[i][j];
  }
}

std::vector<double> DenseArray::magnitudes_times(std::span<const double> x, const Team& team) const {
  std::vector<double> y(x.size());
  for_each_strip(team, 0, size, x.size(), [&](std::size_t begin, std::size_t end) {
    std::vector<double> row(size);
    for (auto i = begin; i < end; ++i) {
      run_vectorised(size, [into = row.data(), from = &values[i * size * (complex ? 2 : 1)], count = size,
                            is_complex = complex] {
#pragma omp simd
        for (std::size_t j = 0; j < count; ++j) into[j] = is_complex ? 0 : std::abs(from[j]);
      });
      for (std::size_t j = 0; complex && j < size; ++j) {
        // The library's function guards against overflow and underflow, and is many times slower.
        const auto quick = magnitude((*this)(i, j));
        row[j] =
            quick > std::sqrt(least_size) && quick < std::sqrt(most_size) ? quick : std::abs((*this)(i, j));
      }
      for (std::size_t first = 0; first < x.size(); first += size)
        y[first + i] = dot_of(row, x.subspan(first, size));
    }
  });
  return y;
}

template <Number T>
std::unique_ptr<Factors<T>> DenseArray::factorise(double factor, T added, const Team& team) const {
  Buffer<T> entries(size * size);
  for_each_strip(team, 0, size, size, [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      for (std::size_t j = 0; j < size; ++j) entries[i * size + j] = factor * narrow<T>((*this)(i, j));
      entries[i * size + i] += added;
    }
  });
  auto factors = std::make_unique<DenseLu<T>>(std::move(entries), size, team);
  return factors->exists() ? std::move(factors) : nullptr;
}

template void DenseArray::multiply(bool, double, double, Block<double>, Block<double>, const Team&) const;
template void DenseArray::multiply(bool, double, Complex, Block<Complex>, Block<Complex>, const Team&) const;
template std::unique_ptr<Factors<double>> DenseArray::factorise(double, double, const Team&) const;
template std::unique_ptr<Factors<Complex>> DenseArray::factorise(double, Complex, const Team&) const;

}  // namespace agents::detail
