#include "algebra/chebyshev_fit.hpp"

#include <numbers>
#include <unsupported/Eigen/FFT>

#include "support/block.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {

ChebyshevSamples::ChebyshevSamples(Function f, double low, double high) : f_(f), low_(low), high_(high) {
  // A peak that lies between two samples is not seen. With so many, it would need a degree of some 100,000.
  constexpr std::size_t least_gaps = 4096;
  sample(least_gaps);
}

void ChebyshevSamples::sample(std::size_t gaps) {
  std::vector<double> points(gaps + 1);
  // Each point is measured from the nearer end, where a steep function needs all its digits.
  for (std::size_t j = 0; 2 * j <= gaps; ++j) {
    const auto sine = std::sin(std::numbers::pi / 2 * static_cast<double>(j) / static_cast<double>(gaps));
    points[gaps - j] = high_ - (high_ - low_) * sine * sine;
    points[j] = low_ + (high_ - low_) * sine * sine;
  }
  points_ = std::move(points);
  values_ = f_(points_);
}

std::optional<double> ChebyshevSamples::bad_point() const {
  for (std::size_t j = 0; j < values_.size(); ++j) {
    if (!is_finite(values_[j])) return points_.real()[j];
  }
  return std::nullopt;
}

double ChebyshevSamples::largest_between(double from, double to) const {
  const auto points = points_.real();
  const auto first =
      std::min<std::size_t>(std::ranges::lower_bound(points, from) - points.begin(), points.size() - 1);
  double largest = 0;
  for (auto j = first; j < points.size() && (j == first || points[j] <= to); ++j)
    largest = std::max(largest, values_.is_complex() ? std::abs(values_[j]) : std::abs(values_.real()[j]));
  return largest;
}

// A cosine transform, as the Fourier transform of the values around the whole circle.
std::vector<Complex> ChebyshevSamples::coefficients() const {
  const auto gaps = values_.size() - 1;
  const auto transform = [&](std::span<const double> values) {
    std::vector<double> circle(2 * gaps);
    for (std::size_t j = 0; j < circle.size(); ++j)
      circle[j] = values[j <= gaps ? gaps - j : j - gaps] / static_cast<double>(gaps);
    std::vector<Complex> spectrum;
    Eigen::FFT<double>({}, Eigen::FFT<double>::HalfSpectrum).fwd(spectrum, circle);
    return spectrum;
  };
  auto series = transform(values_.real());
  const auto imag = values_.is_complex() ? transform(values_.imag()) : std::vector<Complex>(series.size());
  for (std::size_t k = 0; k < series.size(); ++k) series[k].imag(imag[k].real());
  series.front() /= 2;
  series.back() /= 2;
  return series;
}

std::optional<std::vector<Complex>> ChebyshevSamples::fit(double error, std::size_t most_degree) {
  for (; !bad_point(); sample(2 * (values_.size() - 1))) {
    cancellation_point();
    auto series = coefficients();
    const auto gaps = series.size() - 1;
    const auto rounding = std::numeric_limits<double>::epsilon() * largest_between(low_, high_);
    // The terms that are dropped get half of the error, and those beyond the samples the other half.
    for (double tail = 0; series.size() > 1; series.pop_back()) {
      const auto size = std::abs(series.back().real()) + std::abs(series.back().imag());
      tail += size > rounding ? size : 0;
      if (tail > error / 2) break;
    }
    const auto degree = series.size() - 1;
    if (2 * degree <= gaps) return degree <= most_degree ? std::optional(std::move(series)) : std::nullopt;
    if (gaps / 2 >= most_degree) break;
  }
  return std::nullopt;
}

}  // namespace agents::detail
