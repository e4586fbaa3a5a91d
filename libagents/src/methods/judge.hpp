#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "methods/linear_map.hpp"

namespace agents::detail {

/// The global sums that tell how good x is, given its residual r = b - A x.
struct Gauge {
  static constexpr std::size_t width = 4;

  /// One vertex's terms, followed by the method's own.
  template <Number T, std::same_as<double>... More>
  static std::array<double, width + sizeof...(More)> terms(T x, T r, More... more) {
    return {square(r), square(x), inner(x, r), cross(x, r), more...};
  }

  template <std::size_t N>
  explicit Gauge(const std::array<double, N>& sums)
      : residual(std::sqrt(sums[0])), size(std::sqrt(sums[1])), overlap(sums[2], sums[3]) {}

  double residual;
  double size;
  /// x* r
  Complex overlap;
};

/// When to stop solving A x = b. Every site holds one and feeds it the same sums, so they all agree.
class Judge {
 public:
  enum class Problem : std::uint8_t { null_vector, linear_system, nonsingular_system };

  /// The goal is |r| <= tolerance |x|, or |r| <= reduction times the first |r|. For a nonsingular system,
  /// whose unknowns may have any scale, it is |r| <= tolerance.
  Judge(Problem problem, double tolerance, double reduction = 0)
      : problem_(problem), tolerance_(tolerance), reduction_(reduction) {}

  std::optional<Ending> verdict(const Gauge& now) {
    constexpr double nothing = 1e-12;
    if (!std::isfinite(now.residual) || !std::isfinite(now.size)) return Ending::grew;
    if (!first_) first_ = now;
    if (now.size > 0) {
      relative_ = now.residual / now.size;
      // Once x has all but vanished, a residual kept by recurrence is mostly rounding.
      if (*relative_ < best_ && now.size > 1e-6 * first_->size) {
        best_ = *relative_;
        quotient_ = -now.overlap / square(now.size);
      }
    }
    const bool may_vanish = problem_ == Problem::null_vector;
    if (may_vanish && now.size == 0) return Ending::vanished;
    if (now.residual <= std::max(tolerance_ * (problem_ == Problem::nonsingular_system ? 1 : now.size),
                                 reduction_ * first_->residual))
      return Ending::converged;
    if (may_vanish && now.size <= nothing * first_->size) return Ending::vanished;
    return std::nullopt;
  }

  /// Below this, a residual that is kept by recurrence from `start` on is mostly rounding.
  [[nodiscard]] double noise(const Gauge& start) const {
    return 1e-15 * (problem_ == Problem::nonsingular_system ? start.residual : start.size);
  }
  /// The latest |r| / |x|.
  [[nodiscard]] std::optional<double> relative_residual() const { return relative_; }
  /// x* A x / x* x at the iterate with the least residual.
  [[nodiscard]] Complex best_quotient() const { return quotient_; }

 private:
  Problem problem_;
  double tolerance_;
  double reduction_;
  std::optional<Gauge> first_;
  std::optional<double> relative_;
  double best_ = std::numeric_limits<double>::infinity();
  Complex quotient_;
};

}  // namespace agents::detail
