#pragma once

#include "methods/chebyshev_series.hpp"

namespace agents::detail {

/// What a Ritz pair of a transformed operator says about A.
struct Estimate {
  double eigenvalue;
  double residual;
};

/// An odd Chebyshev polynomial of B = sign A, which maps [cut, far] to [-1, 1], and what lies below the cut
/// to above 1. Being odd, it cannot mistake an eigenvalue beyond `far` for a wanted one. Degree 1 is -B.
template <Number T>
class Chebyshev final : public LinearMap<T> {
 public:
  Chebyshev(Site& site, LinearMap<T>& a, double sign, std::size_t width)
      : a_(a), sign_(sign), spare_{OwnedBlock<T>(site, width), OwnedBlock<T>(site, width)} {}

  [[nodiscard]] Index degree() const { return degree_; }
  [[nodiscard]] static double rank(double ritz_value) { return ritz_value; }
  [[nodiscard]] static LinearMap<T>* metric() { return nullptr; }
  [[nodiscard]] static double distance(double eigenvalue) { return eigenvalue; }

  Task<> apply(Side /*side*/, Block<T> x, Block<T> y, Pass then) override {
    const std::array ring{y, spare_[0].all(), spare_[1].all()};
    auto older = x;
    for (Index k = 1; k <= degree_; ++k) {
      // next = 2 (centre - B) / radius x - older, and half of the first term alone at the start
      const auto next = ring[(degree_ - k) % 3];
      const auto gain = (k == 1 ? 1 : 2) / radius_;
      const Recurrence recurrence{gain * centre_, gain * sign_, k == 1 ? 0.0 : 1.0};
      const auto after = k == degree_ ? then : Pass{};
      co_await recurrence.step(a_, older, x, next, after);
      older = std::exchange(x, next);
    }
  }

  /// From a Ritz value and its residual. Inside the damped interval, a value says nothing.
  [[nodiscard]] Estimate estimate(double value, double residual) const {
    if (degree_ == 1) return {centre_ - radius_ * value, radius_ * residual};
    const auto eigenvalue = centre_ - radius_ * std::cosh(std::acosh(std::max(value, 1.0)) / degree_);
    return {eigenvalue, safety * radius_ * residual / std::max(value - 1, least_lead)};
  }

  /// Takes a new polynomial if it has twice the degree, or a far closer cut. The arguments are Ritz values of
  /// B, so each lies above its eigenvalue: the first, the last that is wanted, a later one, and the far end.
  bool sharpen(double first, double edge, double later, double far, Index most_degree) {
    if (degree_ > 1) far = centre_ + radius_;
    for (auto degree = (most_degree - 1) | 1; degree > 1 && degree >= degree_; degree -= 2) {
      // The wanted values must stand clear of 1, but not so far apart that the first drowns the last.
      const auto cut = std::max(later, edge + clearance * (far - edge) / (degree * degree));
      const auto radius = (far - cut) / 2;
      if (!(radius > least_radius && degree * std::acosh(1 + (cut - first) / radius) <= most_growth))
        continue;
      if (degree <= 2 * degree_ && centre_ - radius_ - edge < far_closer * (cut - edge)) return false;
      std::tie(degree_, centre_, radius_) = std::tuple(degree, cut + radius, radius);
      return true;
    }
    return false;
  }

 private:
  static constexpr double safety = 1.5;       ///< the estimate of a residual is only of first order
  static constexpr double least_lead = 1e-9;  ///< of a Ritz value over the damped interval
  static constexpr double clearance = 0.5;  ///< from the last wanted value to the cut, in widths of a ripple
  static constexpr double least_radius = 1e-6;  ///< a narrower interval would magnify the products' rounding
  static constexpr double most_growth = 6;      ///< the logarithm of the polynomial at the first value
  static constexpr double far_closer = 5;       ///< how much closer a cut must be to repay a new basis

  LinearMap<T>& a_;
  double sign_;
  std::array<OwnedBlock<T>, 2> spare_;
  Index degree_ = 1;
  double centre_ = 0;
  double radius_ = 1;
};

}  // namespace agents::detail
