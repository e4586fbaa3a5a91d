#include "algebra/dense/ritz.hpp"

#include <Eigen/Eigenvalues>

#include "algebra/dense/hermitian.hpp"

namespace agents::detail {

std::optional<RitzPair> smallest_ritz_pair(const Matrix3& stiffness, const Matrix3& gram) {
  const Eigen::Matrix3d k = Eigen::Matrix3d::Map(stiffness.data());
  const Eigen::Matrix3d g = Eigen::Matrix3d::Map(gram.data());
  // Gram-Schmidt on the coefficients.
  Eigen::Matrix3d basis = Eigen::Matrix3d::Identity();
  int rank = 0;
  for (; rank < 3; ++rank) {
    Eigen::Vector3d fresh = basis.col(rank);
    for (int i = 0; i < rank; ++i) fresh -= basis.col(i).dot(g * fresh) * basis.col(i);
    const auto length = fresh.dot(g * fresh);
    if (!(length > lost_in_double * fresh.cwiseAbs2().dot(g.diagonal()))) break;
    basis.col(rank) = fresh / std::sqrt(length);
  }
  if (rank < 2) return std::nullopt;
  if (rank == 2) basis.col(2).setZero();
  Eigen::Matrix3d projected = basis.transpose() * k * basis;
  // Uncoupled, and no lower than the others, a dependent third vector cannot be chosen.
  if (rank == 2) projected(2, 2) = std::abs(projected(0, 0)) + std::abs(projected(1, 1));
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> pairs(projected);
  Eigen::Vector3d c = basis * pairs.eigenvectors().col(0);
  if (c[0] < 0) c = -c;
  return RitzPair{c.dot(k * c), {c[0], c[1], c[2]}};
}

}  // namespace agents::detail
