#include "methods/ritz.hpp"

#include <cmath>

namespace agents::detail {
namespace {

using Vector3 = std::array<double, 3>;

double form(const Vector3& a, const Matrix3& m, const Vector3& b) {
  double total = 0;
  for (std::size_t i = 0; i < 3; ++i) total += a[i] * (m[i][0] * b[0] + m[i][1] * b[1] + m[i][2] * b[2]);
  return total;
}

/// Gram-Schmidt on the unit vectors, in the inner product `gram`. Gives how many are independent.
std::size_t orthonormal_basis(const Matrix3& gram, Matrix3& basis) {
  constexpr double dependent = 1e-10;
  for (std::size_t k = 0; k < 3; ++k) {
    auto& fresh = basis[k];
    fresh[k] = 1;
    for (std::size_t j = 0; j < k; ++j) {
      const auto along = form(basis[j], gram, fresh);
      for (std::size_t i = 0; i <= j; ++i) fresh[i] -= along * basis[j][i];
    }
    const auto square = form(fresh, gram, fresh);
    if (!(square > dependent * gram[k][k])) return k;
    for (auto& part : fresh) part /= std::sqrt(square);
  }
  return 3;
}

/// One of Jacobi's rotations. They keep a tiny component accurate, as the last steps of a descent need.
void rotate(Matrix3& m, Matrix3& basis, std::size_t p, std::size_t q) {
  const auto ratio = (m[q][q] - m[p][p]) / (2 * m[p][q]);
  const auto tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(ratio * ratio + 1));
  const auto cosine = 1 / std::sqrt(tangent * tangent + 1);
  const auto turn = [&](double& a, double& b) {
    const auto first = cosine * (a - tangent * b);
    b = cosine * (b + tangent * a);
    a = first;
  };
  const auto other = 3 - p - q;
  m[p][p] -= tangent * m[p][q];
  m[q][q] += tangent * m[p][q];
  m[p][q] = m[q][p] = 0;
  turn(m[other][p], m[other][q]);
  m[p][other] = m[other][p];
  m[q][other] = m[other][q];
  for (std::size_t i = 0; i < 3; ++i) turn(basis[p][i], basis[q][i]);
}

}  // namespace

std::optional<RitzPair> smallest_ritz_pair(const Matrix3& stiffness, const Matrix3& gram) {
  Matrix3 basis{};
  const auto size = orthonormal_basis(gram, basis);
  if (size < 2) return std::nullopt;
  Matrix3 m{};
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) m[i][j] = m[j][i] = form(basis[i], stiffness, basis[j]);
  }
  const auto negligible = 1e-10 * (std::abs(m[0][1]) + std::abs(m[0][2]));
  for (int sweep = 0, turned = 1; sweep < 12 && turned > 0; ++sweep) {
    turned = 0;
    for (std::size_t q = 1; q < size; ++q) {
      for (std::size_t p = 0; p < q; ++p) {
        if (std::abs(m[p][q]) <= negligible) continue;
        rotate(m, basis, p, q);
        ++turned;
      }
    }
  }
  std::size_t least = 0;
  for (std::size_t k = 1; k < size; ++k) least = m[k][k] < m[least][least] ? k : least;
  auto weights = basis[least];
  if (weights[0] < 0) weights = {-weights[0], -weights[1], -weights[2]};
  return RitzPair{m[least][least], weights};
}

}  // namespace agents::detail
