#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <boost/multiprecision/cpp_bin_float.hpp>

#include "support/precise_solver.hpp"

using Precise =
    boost::multiprecision::number<boost::multiprecision::cpp_bin_float<70>, boost::multiprecision::et_off>;

template <>
struct Eigen::NumTraits<Precise> : Eigen::GenericNumTraits<Precise> {
  static Precise dummy_precision() { return 1e-60; }
};

namespace agents::testing {

std::vector<Complex> precise_eigenvalues(const Matrix& h) {
  const auto n = static_cast<Eigen::Index>(h.size());
  Eigen::MatrixX<Precise> a = Eigen::MatrixX<Precise>::Zero(n, n);
  for (const auto& [row, column, value] : h.entries()) a(row, column) = value.real();
  Eigen::RealSchur<Eigen::MatrixX<Precise>> form(n);
  const auto& t = form.setMaxIterations(1000 * n).compute(a, false).matrixT();
  if (form.info() != Eigen::Success) throw std::runtime_error("the precise solver did not converge");
  std::vector<Complex> values;
  for (Eigen::Index k = 0; k < n; ++k) {
    if (k + 1 == n || t(k + 1, k) == 0) {
      values.emplace_back(static_cast<double>(t(k, k)));
      continue;
    }
    const Precise mean = (t(k, k) + t(k + 1, k + 1)) / 2;
    const auto root = std::sqrt(
        Complex(static_cast<double>((t(k, k) - mean) * (t(k, k) - mean) + t(k, k + 1) * t(k + 1, k))));
    values.insert(values.end(), {static_cast<double>(mean) + root, static_cast<double>(mean) - root});
    ++k;
  }
  return values;
}

Vector precise_projection(const Matrix& h, Complex value, const Vector& x) {
  // A complex system is a real one of twice the size.
  const auto n = static_cast<Eigen::Index>(h.size());
  const Eigen::Index parts = value.imag() != 0 || x.is_complex() ? 2 : 1;
  Eigen::MatrixX<Precise> a = Eigen::MatrixX<Precise>::Zero(parts * n, parts * n);
  Eigen::VectorX<Precise> y(parts * n);
  for (Eigen::Index k = 0; k < parts * n; ++k) {
    a(k, k) = -Precise(value.real()) - 1e-17 * std::abs(value) - 1e-45;
    if (parts == 2) a(k, (k + n) % (2 * n)) = k < n ? value.imag() : -value.imag();
    y[k] = k < n ? x[k].real() : x[k - n].imag();
  }
  for (const auto& entry : h.entries()) {
    for (Eigen::Index part = 0; part < parts; ++part)
      a(entry.row + part * n, entry.column + part * n) += entry.value.real();
  }
  const Eigen::PartialPivLU<Eigen::MatrixX<Precise>> factors(a);
  for (int step = 0; step < 4; ++step) {
    y = factors.solve(y).eval();
    y /= y.cwiseAbs().maxCoeff();
  }
  std::vector<Complex> projection(n);
  for (Eigen::Index k = 0; k < n; ++k)
    projection[k] = {static_cast<double>(y[k]), parts == 2 ? static_cast<double>(y[k + n]) : 0};
  return projection;
}

}  // namespace agents::testing
