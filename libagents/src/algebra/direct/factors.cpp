#include "algebra/direct/factors.hpp"

#include <Eigen/SparseLU>

#include "algebra/direct/ldl.hpp"
#include "algebra/direct/low_degree.hpp"
#include "support/hash.hpp"
#include "support/limits.hpp"

namespace agents::detail {
namespace {

template <Number T>
using Columns = Eigen::SparseMatrix<T>;

/// The transpose of A, as Eigen stores it, but with each column's entries in no order.
template <Number T>
auto transposed_view(const CsrMatrix<T>& a) {
  return Eigen::Map<const Columns<T>>(a.size(), a.size(), std::ssize(a.columns),
                                      reinterpret_cast<const int*>(a.starts.data()),
                                      reinterpret_cast<const int*>(a.columns.data()), a.values.data());
}

/// A's entries, and explicit zeros where only their mirrors are there. A row's come in no order.
template <Number T>
CsrMatrix<T> with_symmetric_pattern(const CsrMatrix<T>& a, const CsrMatrix<T>& adjoint) {
  CsrMatrix<T> whole;
  whole.columns.reserve(2 * a.count());
  whole.values.reserve(2 * a.count());
  Buffer<Index> last_row(a.size(), a.size());
  for (Index i = 0; i < a.size(); whole.end_row(), ++i) {
    a.for_each_in(i, [&](T value, Index j) {
      whole.add(j, value);
      last_row[j] = i;
    });
    adjoint.for_each_in(i, [&](T /*value*/, Index j) {
      if (last_row[j] != i) whole.add(j, T{});
    });
  }
  return whole;
}

template <Number T>
CsrMatrix<T> adjoint_of(const CsrMatrix<T>& a) {
  const Columns<T> columns = transposed_view(a).adjoint();
  return {{columns.outerIndexPtr(), columns.outerIndexPtr() + a.size() + 1},
          {columns.innerIndexPtr(), columns.innerIndexPtr() + a.count()},
          {columns.valuePtr(), columns.valuePtr() + a.count()}};
}

/// L D M*, with no pivoting: first the vertices of low degree, and then the core that they leave.
template <Number T>
class Unpivoted final : public Factors<T> {
 public:
  /// a's pattern must be symmetric.
  Unpivoted(CsrMatrix<T> a, bool is_hermitian, Budget budget, const Team& team)
      : size_(a.size()), is_hermitian_(is_hermitian), low_degree_(a, is_hermitian) {
    const double factors = is_hermitian ? 1 : 2;
    auto tree = EliminationTree::of({a.starts, a.columns}, {budget.work / factors, budget.bytes / factors},
                                    sizeof(T) + sizeof(Index));
    if (!tree) return;
    const auto adjoint = is_hermitian ? CsrMatrix<T>() : adjoint_of(a);
    core_.emplace(a, is_hermitian ? nullptr : &adjoint, *std::move(tree), low_degree_.core(), team);
  }

  [[nodiscard]] bool is_priced_out() const { return !core_; }
  [[nodiscard]] bool exists() const {
    return core_ && std::ranges::all_of(core_->over_pivots(), [](T x) {
             return std::isfinite(std::real(x) + std::imag(x)) && x != 0.0;
           });
  }
  [[nodiscard]] std::optional<std::size_t> negative_eigenvalues() const override {
    if (!is_hermitian_) return std::nullopt;
    return low_degree_.negative_pivots() +
           std::ranges::count_if(core_->over_pivots(), [](T x) { return std::real(x) < 0; });
  }

  void solve(Block<T> b, Block<T> x) override {
    if (b.data != x.data)
      for_each_value(0, size_, [](auto& to, const auto& from) { to = from; }, x.reals(), b.reals());
    low_degree_.forward(x);
    core_->solve(x);
    low_degree_.backward(x);
  }

 private:
  std::size_t size_;
  bool is_hermitian_;
  LowDegreeElimination<T> low_degree_;
  std::optional<Ldl<T>> core_;
};

/// Other factors, with one step of iterative refinement: x += A^-1 (b - A x).
template <Number T>
class Refined final : public Factors<T> {
 public:
  Refined(CsrMatrix<T> a, std::unique_ptr<Factors<T>> factors)
      : a_(std::move(a)), factors_(std::move(factors)) {}

  [[nodiscard]] std::optional<std::size_t> negative_eigenvalues() const override {
    return factors_->negative_eigenvalues();
  }

  void solve(Block<T> b, Block<T> x) override {
    work_.resize(2 * a_.size() * b.width);
    const Block first(work_.data(), b.width);
    const auto correction = first.from_row(a_.size());
    factors_->solve(b, first);
    a_.multiply(first, correction, 0, a_.size());
    const auto to_residual = [](auto& ax, const auto& right_side) { ax = right_side - ax; };
    for_each_value(0, a_.size(), to_residual, correction.reals(), b.reals());
    factors_->solve(correction, x);
    for_each_value(0, a_.size(), [](auto& to, const auto& from) { to += from; }, x.reals(), first.reals());
  }

 private:
  CsrMatrix<T> a_;
  std::unique_ptr<Factors<T>> factors_;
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

template <Number T>
std::optional<Price> price_of_lu(const Columns<T>& a, Budget budget) {
  // In Cholesky factors. Pivoting needs an order for the columns alone, which fills several times as much in
  // each of two factors.
  constexpr double pivoted_fill = 8;
  constexpr auto most_entries = static_cast<double>(max_size) / 2;  // both factors must fit 32-bit indices
  const Columns<T> both = a + Columns<T>(a.adjoint());
  const auto tree = EliminationTree::of(
      Pattern::of(both), {budget.work / pivoted_fill, budget.bytes / pivoted_fill}, sizeof(T) + sizeof(int));
  if (!tree || pivoted_fill * tree->price.entries > most_entries) return std::nullopt;
  return Price{pivoted_fill * tree->price.work, pivoted_fill * tree->price.entries};
}

/// Eigen's LU frees an array twice if it fails to make it longer, so the memory must be known to be there.
template <Number T>
bool has_room_for_lu(double matrix_entries, double factor_entries) {
  constexpr double first_guess = 40;  // the room that Eigen begins with, for each entry of the matrix
  constexpr double growing = 2.5;     // an array, and beside it the longer one that replaces it
  return can_allocate((first_guess * matrix_entries + growing * factor_entries) * (sizeof(T) + sizeof(int)));
}

/// Without pivoting, a matrix that is not definite may meet a tiny pivot. A trial solve shows the damage.
template <Number T>
double backward_error(const CsrMatrix<T>& a, Factors<T>& factors) {
  const Eigen::VectorX<T> b =
      Eigen::VectorXd::NullaryExpr(a.size(), [](Eigen::Index i) { return uniform(1, i) - 0.5; });
  Eigen::VectorX<T> x = b;
  Eigen::VectorX<T> ax(a.size());
  factors.solve(x.data(), x.data());
  a.multiply(Block(x.data()), Block(ax.data()), 0, a.size());
  Eigen::VectorXd terms(a.size());
  for (Index i = 0; i < a.size(); ++i) {
    double row = 0;
    a.for_each_in(i, [&](T value, Index j) { row += magnitude(value) * magnitude(x[j]); });
    terms[i] = row;
  }
  return (ax - b).norm() / terms.blueNorm();
}

}  // namespace

template <Number T>
std::unique_ptr<Factors<T>> factorise(CsrMatrix<T> a, Structure structure, Budget budget, const Team& team) {
  if (a.count() > most_factored_entries) return nullptr;
  if (structure == Structure::definite) {
    auto factors = std::make_unique<Unpivoted<T>>(std::move(a), true, budget, team);
    return factors->exists() && factors->negative_eigenvalues() == 0 ? std::move(factors) : nullptr;
  }
  if (structure != Structure::pivoted) {
    const bool is_hermitian = structure != Structure::general;
    auto factors = std::make_unique<Unpivoted<T>>(is_hermitian ? a : with_symmetric_pattern(a, adjoint_of(a)),
                                                  is_hermitian, budget, team);
    if (factors->is_priced_out()) return nullptr;
    constexpr double stable = 4e-12;  // a backward error of some thousand roundings
    if (const auto error = factors->exists() ? backward_error(a, *factors) : HUGE_VAL; error <= stable) {
      if (error <= budget.error) return factors;
      return std::make_unique<Refined<T>>(std::move(a), std::move(factors));
    }
    if (structure == Structure::inertia) return nullptr;
  }
  // Transposing also sorts.
  const auto whole = std::make_shared<const Columns<T>>(transposed_view(a).transpose());
  const auto price = price_of_lu(*whole, budget);
  if (!price || !has_room_for_lu<T>(static_cast<double>(a.count()), price->entries)) return nullptr;
  auto factors = abandonable(a.size(), [whole] { return std::make_unique<LowerUpper<T>>(*whole); });
  return factors->exists() ? std::move(factors) : nullptr;
}

template std::unique_ptr<Factors<double>> factorise(CsrMatrix<double>, Structure, Budget, const Team&);
template std::unique_ptr<Factors<Complex>> factorise(CsrMatrix<Complex>, Structure, Budget, const Team&);

}  // namespace agents::detail
