#include "algebra/schur.hpp"
#include <Eigen/Eigenvalues>

namespace agents::detail {

template <Number T>
SchurForm::SchurForm(const Dense<T>& a, Parts parts) {
  if (!a.allFinite()) return;
  const std::conditional_t<std::same_as<T, double>, Eigen::RealSchur<Dense<double>>,
                           Eigen::ComplexSchur<Dense<Complex>>>
      form(a, parts == Parts::both);
  if (form.info() != Eigen::Success) return;
  t_ = form.matrixT();
  if (parts == Parts::both) u_ = form.matrixU();
  for (Eigen::Index k = 0; k + 1 < t_.rows(); ++k) {
    if (t_(k + 1, k) == 0.0) continue;
    const auto mean = (t_(k, k) + t_(k + 1, k + 1)) / 2.0;
    const auto root = std::sqrt((t_(k, k) - mean) * (t_(k, k) - mean) + t_(k, k + 1) * t_(k + 1, k));
    lead_with(k, mean + root, mean - root);
  }
}

void SchurForm::lead_with(Eigen::Index k, Complex value, Complex other) {
  // Either row of the block gives the eigenvector, and the longer is the more accurate.
  std::pair vector(t_(k, k + 1), value - t_(k, k));
  const std::pair second(value - t_(k + 1, k + 1), t_(k + 1, k));
  if (std::norm(second.first) + std::norm(second.second) > std::norm(vector.first) + std::norm(vector.second))
    vector = second;
  Eigen::JacobiRotation<Complex> turn;
  turn.makeGivens(vector.first, vector.second);
  t_.rightCols(t_.cols() - k).applyOnTheLeft(k, k + 1, turn.adjoint());
  t_.topRows(k + 2).applyOnTheRight(k, k + 1, turn);
  if (u_.size() > 0) u_.applyOnTheRight(k, k + 1, turn);
  t_(k, k) = value;
  t_(k + 1, k) = 0;
  t_(k + 1, k + 1) = other;
}

void SchurForm::sort(Order order, Eigen::Index count) {
  for (Eigen::Index place = 0; place < std::min(count, t_.rows()); ++place) {
    auto best = place;
    for (auto j = place + 1; j < t_.rows(); ++j) best = order(t_(j, j), t_(best, best)) ? j : best;
    move(best, place);
  }
}

void SchurForm::move(Eigen::Index from, Eigen::Index to) {
  for (; from > to; --from) lead_with(from - 1, t_(from, from), t_(from - 1, from - 1));
}

Eigen::VectorXcd SchurForm::eigenvector(Eigen::Index j) const {
  const auto noise = 1e-14 * t_.topLeftCorner(j + 1, j + 1).norm() + 1e-300;
  Eigen::VectorXcd y = Eigen::VectorXcd::Unit(j + 1, j);
  for (auto i = j; i-- > 0;) {
    const Complex coupling = t_.row(i).segment(i + 1, j - i) * y.tail(j - i);
    const auto distance = t_(j, j) - t_(i, i);
    // A copy of the eigenvalue that only rounding couples to it keeps a vector of its own.
    if (std::abs(distance) <= 100 * noise && std::abs(coupling) <= 100 * noise) continue;
    y[i] = coupling / (std::abs(distance) > noise / 100 ? distance : noise / 100);
    if (std::abs(y[i]) > 1) y /= std::abs(y[i]);
  }
  return (u_.leftCols(j + 1) * y).normalized();
}

double SchurForm::separation(Eigen::Index j, Eigen::Index count) const {
  const auto rest = t_.rows() - count;
  if (rest == 0) return t_.norm();
  Dense<Complex> shifted = t_.bottomRightCorner(rest, rest);
  shifted.diagonal().array() -= t_(j, j);
  // One step of inverse iteration towards its least singular value.
  const Eigen::VectorXcd once = shifted.triangularView<Eigen::Upper>().solve(Eigen::VectorXcd::Ones(rest));
  const auto growth = shifted.triangularView<Eigen::Upper>().adjoint().solve(once.normalized()).norm();
  return std::isfinite(growth) ? 1 / growth : 0;
}

template <Number T>
Dense<T> SchurForm::invariant_basis(Eigen::Index count) const {
  const auto leading = u_.leftCols(count);
  if constexpr (std::same_as<T, Complex>) {
    return leading;
  } else {
    // The projector on the subspace is real.
    Dense<double> rest = (leading * leading.adjoint()).real();
    Dense<double> basis(rest.rows(), count);
    for (Eigen::Index j = 0; j < count; ++j) {
      Eigen::Index pivot = 0;
      rest.diagonal().maxCoeff(&pivot);
      basis.col(j) = rest.col(pivot) - basis.leftCols(j) * (basis.leftCols(j).transpose() * rest.col(pivot));
      basis.col(j).normalize();
      rest -= basis.col(j) * basis.col(j).transpose();
    }
    return basis;
  }
}

template SchurForm::SchurForm(const Dense<double>&, Parts);
template SchurForm::SchurForm(const Dense<Complex>&, Parts);
template Dense<double> SchurForm::invariant_basis(Eigen::Index) const;
template Dense<Complex> SchurForm::invariant_basis(Eigen::Index) const;

}  // namespace agents::detail
