#include "model/dense.hpp"

#include <Eigen/Core>

#include "support/text.hpp"

namespace agents {

Vector::Vector(const std::vector<Complex>& values) : real_(values.size()), imag_(values.size()) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    real_[i] = values[i].real();
    imag_[i] = values[i].imag();
  }
}

Vector::Vector(std::vector<double> real, std::vector<double> imag)
    : real_(std::move(real)), imag_(std::move(imag)) {
  if (is_complex() && imag_.size() != real_.size()) {
    detail::refuse("a vector has ", real_.size(), " real parts but ", imag_.size(), " imaginary parts");
  }
}

namespace detail {
namespace {

auto view(std::span<const double> x) { return Eigen::VectorXd::Map(x.data(), std::ssize(x)); }
auto view(std::span<double> x) { return Eigen::VectorXd::Map(x.data(), std::ssize(x)); }

/// In chunks, which keeps the rounding error of a long sum small. An absent part counts as zeros.
double real_dot(std::span<const double> a, std::span<const double> b) {
  constexpr std::size_t chunk = 1024;
  double total = 0;
  for (std::size_t at = 0; at < std::min(a.size(), b.size()); at += chunk) {
    const auto length = std::min(chunk, a.size() - at);
    total += view(a.subspan(at, length)).dot(view(b.subspan(at, length)));
  }
  return total;
}

void add_real_multiple(std::span<double> y, double factor, std::span<const double> x) {
  if (factor != 0 && !x.empty()) view(y) += factor * view(x);
}

}  // namespace

Complex dot(const Vector& a, const Vector& b) {
  return {real_dot(a.real(), b.real()) + real_dot(a.imag(), b.imag()),
          real_dot(a.real(), b.imag()) - real_dot(a.imag(), b.real())};
}

double norm(const Vector& x) {
  const auto square = real_dot(x.real(), x.real()) + real_dot(x.imag(), x.imag());
  if (std::isnan(square) || (square > 1e-250 && square < 1e250)) return std::sqrt(square);
  return std::hypot(view(x.real()).stableNorm(), view(x.imag()).stableNorm());
}

// Zero times NaN or infinity is NaN.
bool is_finite(const Vector& x) { return (0 * view(x.real())).sum() + (0 * view(x.imag())).sum() == 0; }

void add_multiple(Vector& y, Complex factor, const Vector& x) {
  if (!y.is_complex() && (x.is_complex() || factor.imag() != 0)) {
    y = {std::vector<double>(y.real().begin(), y.real().end()), std::vector<double>(y.size())};
  }
  add_real_multiple(y.real(), factor.real(), x.real());
  add_real_multiple(y.real(), -factor.imag(), x.imag());
  add_real_multiple(y.imag(), factor.real(), x.imag());
  add_real_multiple(y.imag(), factor.imag(), x.real());
}

Vector scaled(const Vector& x, Complex factor) {
  Vector y = std::vector<double>(x.size());
  add_multiple(y, factor, x);
  return y;
}

Vector conjugated(Vector x) {
  for (auto& part : x.imag()) part = -part;
  return x;
}

}  // namespace detail
}  // namespace agents
