#include "model/scaling.hpp"

namespace agents::detail {
namespace {

double times_power_of_two(double value, double exponent) {
  constexpr double beyond_range = 5000;
  return std::ldexp(value, static_cast<int>(std::clamp(exponent, -beyond_range, beyond_range)));
}

}  // namespace

DiagonalScaling DiagonalScaling::from_logs(const RowMap& row_map, std::vector<double> logs) {
  DiagonalScaling x(row_map, logs);
  for (std::size_t i = 0; i < logs.size(); ++i) x.factors_[i] = std::exp2(logs[i] - std::floor(logs[i]));
  for (auto& log : logs) log = std::floor(log);
  x.has_exponents_ = true;
  x.exponents_ = std::move(logs);
  return x;
}

SparseMatrix DiagonalScaling::applied(SparseMatrix h, Kind kind) const {
  const auto factors = h.extended(factors_);
  const auto exponents = has_exponents_ ? h.extended(exponents_) : std::vector<double>();
  const double left = kind == Kind::congruence ? 1 : -1;
  const double right = kind == Kind::row_division ? 0 : 1;
  for (const auto part : {h.values.real(), h.values.imag()}) {
    if (part.empty()) continue;
    h.for_each([&](Index i, Index j, Index k) {
      part[k] = kind == Kind::row_division ? part[k] / factors[i]
                : kind == Kind::congruence ? part[k] * (factors[i] * factors[j])
                                           : part[k] * (factors[j] / factors[i]);
      if (has_exponents_) part[k] = times_power_of_two(part[k], left * exponents[i] + right * exponents[j]);
    });
  }
  // Entries may have underflowed.
  sum_duplicates(h, Zeros::drop);
  return h;
}

Vector DiagonalScaling::times(Vector x) const {
  auto top = -HUGE_VAL;
  for (std::size_t i = 0; i < exponents_.size(); ++i)
    top = std::max(top, exponents_[i] + std::logb(std::abs(x[i])));
  top = row_map_.ranks().allreduce_max(top);
  for (const auto part : {x.real(), x.imag()}) {
    for (std::size_t i = 0; i < part.size(); ++i)
      part[i] = std::isfinite(top) ? times_power_of_two(part[i], exponents_[i] - top) * factors_[i]
                                   : part[i] * factors_[i];
  }
  return x;
}

void DiagonalScaling::multiply(std::span<const double> entries) {
  has_exponents_ = true;
  exponents_.resize(factors_.size());
  for (std::size_t i = 0; i < factors_.size(); ++i) {
    int exponent = 0;
    factors_[i] = std::frexp(factors_[i] * entries[i], &exponent);
    exponents_[i] += exponent;
  }
}

double DiagonalScaling::magnification(const Vector& x) const {
  std::vector<double> sizes(x.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = log2_at(i);
  const auto top = row_map_.global_range(sizes).high;
  for (std::size_t i = 0; i < sizes.size(); ++i) sizes[i] = std::exp2(sizes[i] - top) * std::abs(x[i]);
  return row_map_.global_norm(x) / row_map_.global_norm(std::move(sizes));
}

DiagonalScaling DiagonalScaling::exact() const {
  std::vector<double> logs(factors_.size());
  for (std::size_t i = 0; i < logs.size(); ++i) logs[i] = std::round(log2_at(i));
  return from_logs(row_map_, std::move(logs));
}

double DiagonalScaling::spread() const {
  Interval logs;
  for (std::size_t i = 0; i < factors_.size(); ++i) logs.cover(log2_at(i), log2_at(i));
  return row_map_.global_hull(logs).width();
}

Interval magnitude_range(const SparseMatrix& a) {
  auto low = HUGE_VAL, high = -HUGE_VAL;
  for (std::size_t k = 0; k < a.count(); ++k) {
    low = std::min(low, a.magnitude(k));
    high = std::max(high, a.magnitude(k));
  }
  return {low, high};
}

}  // namespace agents::detail
