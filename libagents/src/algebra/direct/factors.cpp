#include "algebra/direct/factors.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include "algebra/direct/low_degree.hpp"
#include "algebra/direct/ordering.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"

namespace agents::detail {
namespace {

/// The transpose of A, as Eigen stores it, but with each column's entries in no order.
template <Number T>
auto transposed_view(const CsrMatrix<T>& a) {
  return Eigen::Map<const Columns<T>>(a.size(), a.size(), std::ssize(a.columns),
                                      reinterpret_cast<const int*>(a.starts.data()),
                                      reinterpret_cast<const int*>(a.columns.data()), a.values.data());
}

/// L D L*, with no pivoting.
template <Number T>
class Cholesky final : public Factors<T> {
 public:
  Cholesky(CsrMatrix<T> a, Budget budget) : size_(a.size()), low_degree_(a) {
    // Transposing also sorts.
    const Ordered<T> core(transposed_view(a).transpose());
    is_affordable_ = core.price(budget).has_value();
    if (!is_affordable_ || a.size() == 0) return;
    for (const auto place : core.order.indices()) order_.push_back(low_degree_.core()[place]);
    factors_.compute(core.upper);
    if (factors_.info() == Eigen::Success) over_pivots_ = factors_.vectorD().real().cwiseInverse();
  }

  [[nodiscard]] bool is_priced_out() const { return !is_affordable_; }
  [[nodiscard]] bool exists() const {
    return over_pivots_.size() == std::ssize(low_degree_.core()) && over_pivots_.allFinite();
  }
  [[nodiscard]] bool is_definite() const {
    return exists() && low_degree_.least_pivot() > 0 && (over_pivots_.array() > 0).all();
  }

  void solve(Block<T> b, Block<T> x) override {
    if (b.data != x.data)
      for_each_value(0, size_, [](auto& to, const auto& from) { to = from; }, x.reals(), b.reals());
    low_degree_.forward(x);
    if (!order_.empty()) solve_core(x);
    low_degree_.backward(x);
  }

 private:
  void solve_core(Block<T> x) {
    const auto size = order_.size();
    work_.resize(size * x.width);
    const auto& lower = factors_.matrixL().nestedExpression();
    const auto substitute = [x, size, y = Block<T>(work_.data(), x.width), order = order_.data(),
                             starts = lower.outerIndexPtr(), rows = lower.innerIndexPtr(),
                             values = lower.valuePtr(),
                             over_pivots = over_pivots_.data()]<class L>(L /*lanes*/, std::size_t j) {
      const auto [outer, inner] = std::pair(x.columns(j, 1), y.columns(j, 1));
      std::array<typename L::Value, L::count> own{};
      const auto each = [](const auto& step) { unrolled<L::count>(step); };
      for (std::size_t i = 0; i < size; ++i)
        each([&, from = outer[order[i]], to = inner[i]](auto r) { L::at(to, r) = L::at(from, r); });
      for (std::size_t i = 0; i < size; ++i) {
        each([&, row = inner[i]](auto r) { own[r] = L::at(row, r); });
        for (auto k = starts[i], end = starts[i + 1]; k < end; ++k)
          each([&, value = values[k], row = inner[rows[k]]](auto r) { L::at(row, r) -= value * own[r]; });
      }
      for (auto i = size; i-- > 0;) {
        // Two chains of sums.
        std::array<typename L::Value, L::count> other{};
        each([&, row = inner[i]](auto r) { own[r] = over_pivots[i] * L::at(row, r); });
        for (auto k = starts[i + 1], first = starts[i]; k-- > first; std::swap(own, other))
          each([&, value = conjugate(values[k]), row = inner[rows[k]]](auto r) {
            own[r] -= value * L::at(row, r);
          });
        each([&, to = outer[order[i]], row = inner[i]](auto r) {
          L::at(to, r) = L::at(row, r) = own[r] + other[r];
        });
      }
    };
    for_each_stretch<T>(x.width, size, substitute);
  }

  std::size_t size_;
  LowDegreeElimination<T> low_degree_;
  bool is_affordable_ = false;
  /// The core's vertex at each place.
  std::vector<Index> order_;
  Eigen::SimplicialLDLT<Columns<T>, Eigen::Upper, Eigen::NaturalOrdering<int>> factors_;
  Eigen::VectorXd over_pivots_;
  Buffer<T> work_;
};

/// L U, with partial pivoting.
template <Number T>
class LowerUpper final : public Factors<T> {
 public:
  explicit LowerUpper(const Columns<T>& a) { factors_.compute(a); }

  [[nodiscard]] bool exists() const {
    // Without its work memory, Eigen leaves `info` unset.
    return factors_.lastErrorMessage().empty() && factors_.info() == Eigen::Success;
  }

  void solve(Block<T> b, Block<T> x) override {
    for (std::size_t j = 0; j < b.width; ++j) {
      const auto column = [&](Block<T> block) {
        return Eigen::VectorX<T>::Map(block.data + j, factors_.rows(), Eigen::InnerStride<>(block.pitch));
      };
      // Eigen's own `solve` permutes in place, which is slow.
      work_ = factors_.rowsPermutation() * column(b);
      factors_.matrixL().solveInPlace(work_);
      factors_.matrixU().solveInPlace(work_);
      column(x) = factors_.colsPermutation().inverse() * work_;
    }
  }

 private:
  Eigen::SparseLU<Columns<T>> factors_;
  Eigen::VectorX<T> work_;
};

/// Eigen's LU frees an array twice if it fails to make it longer, so the memory must be known to be there.
template <Number T>
bool has_room_for_lu(double matrix_entries, double factor_entries) {
  constexpr double first_guess = 40;  // the room that Eigen begins with, for each entry of the matrix
  constexpr double growing = 2.5;     // an array, and beside it the longer one that replaces it
  return can_allocate((first_guess * matrix_entries + growing * factor_entries) * (sizeof(T) + sizeof(int)));
}

/// Without pivoting, an indefinite matrix may meet a tiny pivot. A trial solve shows the damage.
template <Number T>
bool is_stable(const CsrMatrix<T>& a, Factors<T>& factors) {
  const Eigen::VectorX<T> b =
      Eigen::VectorXd::NullaryExpr(a.size(), [](Eigen::Index i) { return uniform(1, i) - 0.5; });
  Eigen::VectorX<T> x = b;
  Eigen::VectorX<T> ax(a.size());
  factors.solve(x.data(), x.data());
  a.multiply(x.data(), ax.data(), 0, a.size());
  double terms = 0;
  for (Index i = 0; i < a.size(); ++i) {
    double row = 0;
    a.for_each_in(i, [&](T value, Index j) { row += magnitude(value) * magnitude(x[j]); });
    terms = std::hypot(terms, row);
  }
  constexpr double stable = 4e-12;  // a backward error of some thousand roundings
  return (ax - b).norm() <= stable * terms;
}

}  // namespace

template <Number T>
std::unique_ptr<Factors<T>> factorise(CsrMatrix<T> a, Structure structure, Budget budget) {
  if (a.count() > most_factored_entries) return nullptr;
  if (structure == Structure::definite) {
    auto factors = std::make_unique<Cholesky<T>>(std::move(a), budget);
    return factors->is_definite() ? std::move(factors) : nullptr;
  }
  if (structure == Structure::hermitian) {
    auto factors = std::make_unique<Cholesky<T>>(a, budget);
    if (factors->is_priced_out()) return nullptr;
    if (factors->exists() && is_stable(a, *factors)) return factors;
  }
  const Columns<T> whole = transposed_view(a).transpose();
  const auto price = Ordered<T>(whole + Columns<T>(whole.adjoint())).price(budget, pivoted_fill);
  if (!price || !has_room_for_lu<T>(static_cast<double>(a.count()), price->entries)) return nullptr;
  auto factors = std::make_unique<LowerUpper<T>>(whole);
  return factors->exists() ? std::move(factors) : nullptr;
}

template std::unique_ptr<Factors<double>> factorise(CsrMatrix<double>, Structure, Budget);
template std::unique_ptr<Factors<Complex>> factorise(CsrMatrix<Complex>, Structure, Budget);

}  // namespace agents::detail
