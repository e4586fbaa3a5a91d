#include "algebra/dense/schur.hpp"
#include <Eigen/Eigenvalues>

#include "algebra/dense/eigen_view.hpp"

namespace agents::detail {

template <Number T>
SchurForm::SchurForm(const Dense<T>& a, Parts parts) {
  const auto unit = unit_of(a);
  if (std::isnan(unit)) return;
  const auto scaled = a * T(1 / unit);
  const Eigen::HessenbergDecomposition<Eigen::MatrixX<T>> reduced(eigen_view(scaled));
  const auto& packed = reduced.packedMatrix();
  const Dense<T> hessenberg(a.rows(), a.rows(),
                            [&](DenseIndex i, DenseIndex j) { return i <= j + 1 ? packed(i, j) : T{}; });
  auto q = Dense<T>::identity(a.rows());
  if (parts == Parts::both) reflect(packed, reduced.householderCoefficients().data(), 1, a.rows() - 1, q);
  std::conditional_t<std::same_as<T, double>, Eigen::RealSchur<Eigen::MatrixXd>,
                     Eigen::ComplexSchur<Eigen::MatrixXcd>>
      form(a.rows());
  if (form.computeFromHessenberg(eigen_view(hessenberg), eigen_view(q), parts == Parts::both).info() !=
      Eigen::Success)
    return;
  t_ = from_eigen(form.matrixT()).as_complex() * unit;
  if (parts == Parts::both) u_ = from_eigen(form.matrixU()).as_complex();
  for (DenseIndex k = 0; k + 1 < t_.rows(); ++k) {
    if (t_(k + 1, k) == 0.0) continue;
    const auto mean = (t_(k, k) + t_(k + 1, k + 1)) / 2.0;
    const auto root = std::sqrt((t_(k, k) - mean) * (t_(k, k) - mean) + t_(k, k + 1) * t_(k + 1, k));
    lead_with(k, mean + root, mean - root);
  }
}

void SchurForm::lead_with(DenseIndex k, Complex value, Complex other) {
  // Either row of the block gives the eigenvector, and the longer is the more accurate.
  std::pair vector(t_(k, k + 1), value - t_(k, k));
  const std::pair second(value - t_(k + 1, k + 1), t_(k + 1, k));
  if (std::norm(second.first) + std::norm(second.second) > std::norm(vector.first) + std::norm(vector.second))
    vector = second;
  Eigen::JacobiRotation<Complex> turn;
  turn.makeGivens(vector.first, vector.second);
  eigen_view(t_).rightCols(t_.cols() - k).applyOnTheLeft(k, k + 1, turn.adjoint());
  eigen_view(t_).topRows(k + 2).applyOnTheRight(k, k + 1, turn);
  if (u_.rows() > 0) eigen_view(u_).applyOnTheRight(k, k + 1, turn);
  t_(k, k) = value;
  t_(k + 1, k) = 0;
  t_(k + 1, k + 1) = other;
}

void SchurForm::sort(Order order, DenseIndex count) {
  for (DenseIndex place = 0; place < std::min(count, t_.rows()); ++place) {
    auto best = place;
    for (auto j = place + 1; j < t_.rows(); ++j) best = order(t_(j, j), t_(best, best)) ? j : best;
    move(best, place);
  }
}

void SchurForm::move(DenseIndex from, DenseIndex to) {
  for (; from > to; --from) lead_with(from - 1, t_(from, from), t_(from - 1, from - 1));
}

Dense<Complex> SchurForm::eigenvector(DenseIndex j) const {
  // Entries of T below this share of its norm are rounding. The floor serves a T that is all zeros.
  constexpr double noise_share = 1e-12, noise_floor = 1e-298;
  constexpr double least_pivot_share = 1e-4;  // of that noise: a smaller pivot could overflow the vector
  const auto noise = noise_share * t_.block(0, 0, j + 1, j + 1).norm() + noise_floor;
  const auto least_pivot = least_pivot_share * noise;
  Dense<Complex> y(j + 1, 1);
  y(j, 0) = 1;
  for (auto i = j; i-- > 0;) {
    Complex coupling;
    for (auto k = i + 1; k <= j; ++k) coupling += t_(i, k) * y(k, 0);
    const auto distance = t_(j, j) - t_(i, i);
    // A copy of the eigenvalue that only rounding couples to it keeps a vector of its own.
    if (std::abs(distance) <= noise && std::abs(coupling) <= noise) continue;
    y(i, 0) = coupling / (std::abs(distance) > least_pivot ? distance : least_pivot);
    if (std::abs(y(i, 0)) > 1) y = y * (1 / std::abs(y(i, 0)));
  }
  return u_.col_range(0, j + 1) * y * (1 / y.norm());
}

double SchurForm::separation(DenseIndex j, DenseIndex count) const {
  const auto rest = t_.rows() - count;
  if (rest == 0) return t_.norm();
  // One step of inverse iteration towards the least singular value of the shifted triangle.
  const auto shifted = t_.block(count, count, rest, rest) - Dense<Complex>::identity(rest) * t_(j, j);
  Dense<Complex> y(rest, 1, [](DenseIndex /*i*/, DenseIndex /*j*/) { return 1.0; });
  for (auto i = rest; i-- > 0;) add_to(y.values(), -(y(i, 0) /= shifted(i, i)), shifted.column(i).first(i));
  y = y * (1 / y.norm());
  for (DenseIndex i = 0; i < rest; ++i)
    y(i, 0) = (y(i, 0) - dot_of(shifted.column(i).first(i), y.values())) / std::conj(shifted(i, i));
  const auto growth = y.norm();
  return std::isfinite(growth) ? 1 / growth : 0;
}

template <Number T>
Dense<T> SchurForm::invariant_basis(DenseIndex count) const {
  auto leading = u_.col_range(0, count);
  if constexpr (std::same_as<T, Complex>) {
    return leading;
  } else {
    // The projector on the subspace is real, and a pivoted Cholesky factor of it is a basis.
    const auto projector = leading * leading.adjoint();
    Dense<double> rest(u_.rows(), u_.rows(),
                       [&](DenseIndex i, DenseIndex j) { return projector(i, j).real(); });
    Dense<double> basis(rest.rows(), count);
    for (DenseIndex j = 0; j < count; ++j) {
      DenseIndex pivot = 0;
      for (DenseIndex i = 1; i < rest.rows(); ++i) pivot = rest(i, i) > rest(pivot, pivot) ? i : pivot;
      auto fresh = rest.col_range(pivot, 1);
      for (DenseIndex k = 0; k < j; ++k)
        add_to(fresh.values(), -dot_of(basis.column(k), fresh.values()), basis.column(k));
      basis.set_block(0, j, fresh * (1 / fresh.norm()));
      for (DenseIndex k = 0; k < rest.cols(); ++k) add_to(rest.column(k), -basis(k, j), basis.column(j));
    }
    return basis;
  }
}

Dense<Complex> left_quotient(Dense<Complex> m, Dense<Complex> a) {
  for (DenseIndex k = 0; k < m.rows(); ++k) {
    const auto column = m.column(k);
    const auto pivot =
        std::ranges::max_element(column.subspan(k), {}, [](Complex z) { return std::norm(z); }) -
        column.begin();
    const auto over_pivot = 1.0 / column[pivot];
    std::vector multiples(column.begin(), column.end());
    multiples[pivot] = multiples[k];
    multiples[k] = 0;
    for (auto* const side : {&m, &a}) {
      for (auto j = side == &m ? k : 0; j < side->cols(); ++j) {
        std::swap((*side)(k, j), (*side)(pivot, j));
        add_to(side->column(j), -((*side)(k, j) *= over_pivot), multiples);
      }
    }
  }
  return a;
}

template SchurForm::SchurForm(const Dense<double>&, Parts);
template SchurForm::SchurForm(const Dense<Complex>&, Parts);
template Dense<double> SchurForm::invariant_basis(DenseIndex) const;
template Dense<Complex> SchurForm::invariant_basis(DenseIndex) const;

}  // namespace agents::detail
