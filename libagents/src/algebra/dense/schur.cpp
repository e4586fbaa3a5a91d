#include "algebra/dense/schur.hpp"
#include <Eigen/Eigenvalues>

#include "algebra/dense/eigen_view.hpp"

namespace agents::detail {

template <Number T>
SchurForm::SchurForm(const Dense<T>& a) {
  const auto unit = a.unit();
  if (std::isnan(unit)) return;
  const auto scaled = a * T(1 / unit);
  const Eigen::HessenbergDecomposition<Eigen::MatrixX<T>> reduced(eigen_view(scaled));
  const auto& packed = reduced.packedMatrix();
  const Dense<T> hessenberg(a.rows(), a.rows(),
                            [&](DenseIndex i, DenseIndex j) { return i <= j + 1 ? packed(i, j) : T{}; });
  auto q = Dense<T>::identity(a.rows());
  reflect(packed, reduced.householderCoefficients().data(), 1, a.rows() - 1, q);
  std::conditional_t<std::same_as<T, double>, Eigen::RealSchur<Eigen::MatrixXd>,
                     Eigen::ComplexSchur<Eigen::MatrixXcd>>
      form(a.rows());
  if (form.computeFromHessenberg(eigen_view(hessenberg), eigen_view(q), true).info() != Eigen::Success)
    return;
  t_ = from_eigen(form.matrixT()).as_complex() * unit;
  u_ = from_eigen(form.matrixU()).as_complex();
  for (DenseIndex k = 0; k + 1 < t_.rows(); ++k) {
    if (t_(k + 1, k) == 0.0) continue;
    const auto mean = (t_(k, k) + t_(k + 1, k + 1)) / 2.0;
    const auto root = std::sqrt((t_(k, k) - mean) * (t_(k, k) - mean) + t_(k, k + 1) * t_(k + 1, k));
    lead_with(k, mean + root, mean - root);
  }
}

SchurForm SchurForm::of_triangle(Dense<Complex> t) {
  SchurForm form;
  form.u_ = Dense<Complex>::identity(t.rows());
  form.t_ = std::move(t);
  return form;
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
  eigen_view(u_).applyOnTheRight(k, k + 1, turn);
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
  return u_.col_range(0, j + 1) * triangle_vector(j);
}

Dense<Complex> SchurForm::triangle_vector(DenseIndex j) const {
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
  return y * (1 / y.norm());
}

double SchurForm::least_singular(DenseIndex first, Complex centre, Complex offset, Dense<Complex>& y) const {
  const auto size = t_.rows() - first;
  const auto above = [&](DenseIndex i) { return t_.column(first + i).subspan(first, i); };
  const auto pivot = [&](DenseIndex i) { return (t_(first + i, first + i) - centre) - offset; };
  for (DenseIndex i = 0; i < size; ++i)
    y(i, 0) = (y(i, 0) - dot_of(above(i), y.values())) / std::conj(pivot(i));
  y = y * (1 / y.norm());
  for (auto i = size; i-- > 0;) add_to(y.values(), -(y(i, 0) /= pivot(i)), above(i));
  const auto growth = y.norm();
  y = y * (1 / growth);
  return std::isfinite(growth) && growth > 0 ? 1 / growth : 0;
}

double SchurForm::separation(DenseIndex j, DenseIndex count) const {
  auto y = Dense<Complex>::generic_column(t_.rows() - count);
  return y.rows() == 0 ? t_.norm() : least_singular(count, t_(j, j), 0, y);
}

// A change of size e can move an eigenvalue only to where the least singular value of T - z is below e: the
// pseudospectrum (Trefethen and Embree). This looks for the edge of that region. It needs no first-order
// theory, and so holds for a Jordan block too.
SchurForm::Sensitivity SchurForm::sensitivity(DenseIndex j, double change) const {
  constexpr double margin = 2;  // on the change, as the singular values are estimates
  constexpr double fastest_growth =
      8;  // beside a Jordan block, the singular value grows as a power of the radius
  constexpr double split_share =
      1e-2;  // of the square root of the change, by which a Jordan block splits at least
  const auto own = t_(j, j);
  const auto size = std::max(t_.norm(), change);
  const auto least_at = [&](double distance) {
    auto least = HUGE_VAL;
    for (const auto direction : {Complex(0.8, 0.6), Complex(-0.6, -0.8)}) {
      auto y = Dense<Complex>::generic_column(t_.rows());
      least = std::min(least, least_singular(0, own, distance * direction, y));
    }
    return least;
  };
  auto reach = 2 * margin * change;
  for (double least = 0; reach < size && (least = least_at(reach)) < margin * change;)
    reach *= std::min(2 * margin * change / least, fastest_growth);

  double spread = 0;
  double gap = size;
  Complex total;
  double members = 0;
  for (DenseIndex k = 0; k < t_.rows(); ++k) {
    const auto distance = std::abs(t_(k, k) - own);
    if (distance > 2 * reach) {
      gap = std::min(gap, distance);
      continue;
    }
    spread = std::max(spread, distance);
    total += t_(k, k) - own;
    ++members;
  }
  Sensitivity found{reach + spread, reach / (2 * margin), {}, own, eigenvector(j), gap};
  if (members == 1 || reach < std::max(split_share * std::sqrt(change * size), change / split_share)) {
    // Halfway to the next eigenvalue, the resolvent is about as large as the reduced one is here.
    found.vector_error = std::min(2 * margin * change / least_at(gap / 2), 2.0);
    return found;
  }
  // Starting from its own vector keeps the vectors of several blocks apart.
  Dense<Complex> y = Dense<Complex>::generic_column(t_.rows()) * change * (1 / size);
  const auto start = triangle_vector(j);
  add_to(y.values(), 1.0, start.values());
  const auto mean = total / members;
  for (int step = 0; step < 2; ++step) {
    if (const auto least = least_singular(0, own, mean, y); !(least > 0 && (step == 0 || least <= change)))
      return found;
  }
  found.radius += std::abs(mean);
  found.value += mean;
  found.vector = u_ * y;
  return found;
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

template SchurForm::SchurForm(const Dense<double>&);
template SchurForm::SchurForm(const Dense<Complex>&);
template Dense<double> SchurForm::invariant_basis(DenseIndex) const;
template Dense<Complex> SchurForm::invariant_basis(DenseIndex) const;

}  // namespace agents::detail
