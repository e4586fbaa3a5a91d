#include "algebra/dense/ritz.hpp"

#include <Eigen/Eigenvalues>

namespace agents::detail {

std::optional<RitzPair> smallest_ritz_pair(const Matrix3& stiffness, const Matrix3& gram) {
  constexpr double dependent = 1e-10;  // a share of a squared length that is mostly rounding
  Eigen::Matrix3d k = Eigen::Matrix3d::Map(stiffness.data());
  Eigen::Matrix3d g = Eigen::Matrix3d::Map(gram.data());
  if (!(g.topLeftCorner<2, 2>().determinant() > dependent * g(1, 1))) return std::nullopt;
  if (!(g.determinant() > dependent * g(2, 2) * g.topLeftCorner<2, 2>().determinant())) {
    // Uncoupled, and no lower than the first vector, the third one cannot be chosen.
    k.row(2) = k.col(2) = Eigen::Vector3d(0, 0, std::abs(k(0, 0)) + std::abs(k(1, 1) / g(1, 1)));
    g.row(2) = g.col(2) = Eigen::Vector3d::UnitZ();
  }
  // Gram-Schmidt on the coefficients.
  Eigen::Matrix3d basis = Eigen::Matrix3d::Identity();
  for (int j = 0; j < 3; ++j) {
    Eigen::Vector3d fresh = basis.col(j);
    for (int i = 0; i < j; ++i) fresh -= basis.col(i).dot(g * fresh) * basis.col(i);
    basis.col(j) = fresh / std::sqrt(fresh.dot(g * fresh));
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> pairs(basis.transpose() * k * basis);
  Eigen::Vector3d c = basis * pairs.eigenvectors().col(0);
  if (c[0] < 0) c = -c;
  return RitzPair{c.dot(k * c), {c[0], c[1], c[2]}};
}

}  // namespace agents::detail
