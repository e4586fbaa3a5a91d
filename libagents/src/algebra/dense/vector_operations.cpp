#include "algebra/vector_operations.hpp"

#include <Eigen/Core>

#include "algebra/dense/matrix.hpp"

namespace agents::detail {
namespace {

/// In chunks, which keeps the rounding error of a long sum small. An absent part counts as zeros.
double real_dot(std::span<const double> a, std::span<const double> b) {
  constexpr std::size_t chunk = 1024;
  double total = 0;
  for (std::size_t at = 0; at < std::min(a.size(), b.size()); at += chunk) {
    const auto length = std::min(chunk, a.size() - at);
    total += dot_of(a.subspan(at, length), b.subspan(at));
  }
  return total;
}

void add_real_multiple(std::span<double> y, double factor, std::span<const double> x) {
  if (factor != 0 && !x.empty()) add_to(y, factor, x);
}

}  // namespace

Complex dot(const Vector& a, const Vector& b) {
  return {real_dot(a.real(), b.real()) + real_dot(a.imag(), b.imag()),
          real_dot(a.real(), b.imag()) - real_dot(a.imag(), b.real())};
}

double norm(const Vector& x) {
  const auto square = real_dot(x.real(), x.real()) + real_dot(x.imag(), x.imag());
  constexpr double safe = 1e250;  // within it, no square that matters has left the range
  if (std::isnan(square) || (square > 1 / safe && square < safe)) return std::sqrt(square);
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    largest = std::max({largest, std::abs(x[i].real()), std::abs(x[i].imag())});
  if (largest == 0 || std::isinf(largest)) return largest;
  double squares = 0;
  for (std::size_t i = 0; i < x.size(); ++i) squares += std::norm(x[i] / largest);
  return largest * std::sqrt(squares);
}

bool is_finite(const Vector& x) {
  // Zero times NaN or infinity is NaN.
  const auto zero = [](std::span<const double> part) {
    return (0 * Eigen::VectorXd::Map(part.data(), std::ssize(part))).sum();
  };
  return zero(x.real()) + zero(x.imag()) == 0;
}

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

Vector masked(Vector x, const Vector& mask) {
  for (const auto part : {x.real(), x.imag()}) {
    for (std::size_t i = 0; i < part.size(); ++i) part[i] *= mask.real()[i];
  }
  return x;
}

Vector narrowed(Vector x) {
  const bool is_real = std::ranges::all_of(x.imag(), [](double part) { return part == 0; });
  return is_real ? real_part(std::move(x)) : x;
}

Vector real_part(Vector x) {
  return x.is_complex() ? Vector(std::vector(x.real().begin(), x.real().end())) : std::move(x);
}

Vector conjugated(Vector x) {
  for (auto& part : x.imag()) part = -part;
  return x;
}

}  // namespace agents::detail
