#include "algebra/factors.hpp"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseLU>

#include "support/hash.hpp"

namespace agents::detail {
namespace {

template <Number T>
using Columns = Eigen::SparseMatrix<T>;
using Permutation = Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int>;

/// The transpose of A, as Eigen stores it, but with each column's entries in no order.
template <Number T>
auto transposed_view(const Compressed<T>& a) {
  return Eigen::Map<const Columns<T>>(a.size(), a.size(), std::ssize(a.columns),
                                      reinterpret_cast<const int*>(a.starts.data()),
                                      reinterpret_cast<const int*>(a.columns.data()), a.values.data());
}

/// Amestoy, Davis and Duff's approximate minimum degree, for a symmetric pattern: the vertex at each place.
template <Number T>
Permutation minimum_degree(const Columns<T>& symmetric) {
  Eigen::SparseMatrix<float> pattern = symmetric.unaryExpr([](T /*value*/) { return 1.0F; });
  Permutation order;
  Eigen::internal::minimum_degree_ordering(pattern, order);
  return order;
}

/// Counts the entries of the Cholesky factor along the elimination tree, and stops once they are too many.
/// `factors` is how many times that the real thing costs.
template <Number T>
bool is_affordable(const Columns<T>& upper, Budget budget, double factors) {
  const auto most_entries = std::min(budget.bytes / factors / (sizeof(T) + sizeof(int)), 2e9 / factors);
  std::vector<int> parent(upper.cols(), -1);
  std::vector<int> visited(upper.cols());
  std::vector<int> below(upper.cols());
  std::int64_t entries = 0;
  std::int64_t work = 0;
  for (int k = 0; k < upper.cols(); ++k) {
    visited[k] = k;
    for (typename Columns<T>::InnerIterator entry(upper, k); entry; ++entry) {
      for (auto i = entry.index(); visited[i] != k; i = parent[i]) {
        if (parent[i] < 0) parent[i] = k;
        visited[i] = k;
        work += ++below[i];
        ++entries;
      }
    }
    if (static_cast<double>(work) * factors > budget.work || static_cast<double>(entries) > most_entries)
      return false;
  }
  return true;
}

/// L D L*, with no pivoting.
template <Number T>
class Cholesky final : public Factors<T> {
 public:
  Cholesky(const Columns<T>& upper, Permutation order) : order_(std::move(order)) {
    factors_.compute(upper);
    if (factors_.info() == Eigen::Success) over_pivots_ = factors_.vectorD().real().cwiseInverse();
  }

  [[nodiscard]] bool exists() const { return over_pivots_.size() > 0 && over_pivots_.allFinite(); }
  [[nodiscard]] bool is_definite() const { return exists() && over_pivots_.minCoeff() > 0; }

  void solve(Block<T> b, Block<T> x) override {
    const std::size_t size = over_pivots_.size();
    work_.resize(size * b.width);
    const Block<T> y(work_.data(), b.width);
    const auto* const order = order_.indices().data();
    const auto& lower = factors_.matrixL().nestedExpression();
    const auto *const starts = lower.outerIndexPtr(), *const rows = lower.innerIndexPtr();
    const auto* const values = lower.valuePtr();
    const auto* const over_pivots = over_pivots_.data();

    const auto substitute = [=]<class L>(L /*lanes*/, auto from, auto middle, auto into) {
      std::array<typename L::Value, L::count> own{};
      const auto each = [](const auto& step) { unrolled<L::count>(step); };
      for (std::size_t i = 0; i < size; ++i)
        each([&](auto r) { L::at(middle[i], r) = L::at(from[order[i]], r); });
      for (std::size_t i = 0; i < size; ++i) {
        each([&](auto r) { own[r] = L::at(middle[i], r); });
        for (auto k = starts[i], end = starts[i + 1]; k < end; ++k) {
          const auto value = values[k];
          auto* const row = middle[rows[k]];
          each([&](auto r) { L::at(row, r) -= value * own[r]; });
        }
      }
      for (auto i = size; i-- > 0;) {
        each([&](auto r) { own[r] = over_pivots[i] * L::at(middle[i], r); });
        for (auto k = starts[i + 1]; k-- > starts[i];)
          each([&](auto r) { own[r] -= conjugate(values[k]) * L::at(middle[rows[k]], r); });
        each([&](auto r) { L::at(into[order[i]], r) = L::at(middle[i], r) = own[r]; });
      }
    };
    if constexpr (std::same_as<T, double>) {
      run_vectorised(size, [&] {
        for_each_chunk(b.width, [&](auto lanes, std::size_t j) {
          substitute(lanes, b.columns(j, 1), y.columns(j, 1), x.columns(j, 1));
        });
      });
    } else {
      for (std::size_t j = 0; j < b.width; ++j)
        substitute(OneComplex(), b.columns(j, 1), Block(y.data), x.columns(j, 1));
    }
  }

 private:
  struct OneComplex {
    using Value = Complex;
    static constexpr std::size_t count = 1;
    static Complex& at(Complex* value, std::size_t /*r*/) { return *value; }
  };

  Permutation order_;
  Eigen::SimplicialLDLT<Columns<T>, Eigen::Upper, Eigen::NaturalOrdering<int>> factors_;
  Eigen::VectorXd over_pivots_;
  Buffer<T> work_;
};

/// L U, with partial pivoting.
template <Number T>
class LowerUpper final : public Factors<T> {
 public:
  explicit LowerUpper(const Columns<T>& a) { factors_.compute(a); }

  [[nodiscard]] bool exists() const { return factors_.info() == Eigen::Success; }

  void solve(Block<T> b, Block<T> x) override {
    for (std::size_t j = 0; j < b.width; ++j) {
      const auto column = [&](Block<T> block) {
        return Eigen::VectorX<T>::Map(block.data + j, factors_.rows(), Eigen::InnerStride<>(block.pitch));
      };
      const Eigen::VectorX<T> right = column(b);
      column(x) = Eigen::VectorX<T>(factors_.solve(right));
    }
  }

 private:
  Eigen::SparseLU<Columns<T>> factors_;
};

/// Without pivoting, an indefinite matrix may meet a tiny pivot. A trial solve shows the damage.
template <Number T>
bool is_stable(const Compressed<T>& a, Factors<T>& factors) {
  const Eigen::VectorX<T> b =
      Eigen::VectorXd::NullaryExpr(a.size(), [](Eigen::Index i) { return uniform(1, i) - 0.5; });
  Eigen::VectorX<T> x = b;
  Eigen::VectorX<T> ax(a.size());
  factors.solve(x.data(), x.data());
  a.multiply(x.data(), ax.data(), 0, a.size());
  return (ax - b).norm() <= 1e-12 * x.norm();
}

}  // namespace

template <Number T>
std::unique_ptr<Factors<T>> factorise(const Compressed<T>& a, Structure structure, Budget budget) {
  // Transposing also sorts.
  const Columns<T> whole = transposed_view(a).transpose();
  const Columns<T> symmetrised =
      structure == Structure::general ? Columns<T>(whole + Columns<T>(whole.adjoint())) : Columns<T>();
  const auto& symmetric = structure == Structure::general ? symmetrised : whole;
  auto order = minimum_degree(symmetric);
  Columns<T> upper(whole.rows(), whole.cols());
  upper.template selfadjointView<Eigen::Upper>() =
      symmetric.template selfadjointView<Eigen::Upper>().twistedBy(Permutation(order.inverse()));

  if (structure != Structure::general) {
    if (!is_affordable(upper, budget, 1)) return nullptr;
    auto factors = std::make_unique<Cholesky<T>>(upper, std::move(order));
    if (structure == Structure::definite) return factors->is_definite() ? std::move(factors) : nullptr;
    if (factors->exists() && is_stable(a, *factors)) return factors;
  }
  // Pivoting needs an order for the columns alone, which fills several times as much in each of two factors.
  if (!is_affordable(upper, budget, 8)) return nullptr;
  auto factors = std::make_unique<LowerUpper<T>>(whole);
  return factors->exists() ? std::move(factors) : nullptr;
}

template std::unique_ptr<Factors<double>> factorise(const Compressed<double>&, Structure, Budget);
template std::unique_ptr<Factors<Complex>> factorise(const Compressed<Complex>&, Structure, Budget);

}  // namespace agents::detail
