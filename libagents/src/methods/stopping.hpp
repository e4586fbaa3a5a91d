#pragma once

#include "site/linear_map.hpp"

namespace agents::detail {

struct Goal {
  /// On |A x| / |x|, or with a right side on |b - A x|. In the layout's units.
  double tolerance = 0;
  /// The site's iteration count at which to give up.
  std::uint64_t limit = 0;
  /// Whether to run exactly `limit` iterations.
  bool fixed = false;

  /// If positive, an eigenpair's residual must also be below this share of its eigenvalue, and of its gap.
  double resolution = 0;

  /// A gap of 0 is unknown.
  [[nodiscard]] double threshold(double eigenvalue, double gap = 0) const {
    const auto size = gap > 0 ? std::min(std::abs(eigenvalue), gap) : std::abs(eigenvalue);
    return resolution > 0 ? std::min(tolerance, std::max(resolution * size, least_residual)) : tolerance;
  }
  static auto fields(auto& self) { return std::tie(self.tolerance, self.limit, self.fixed, self.resolution); }
};

/// When a method should decline, so that a dearer one can take over.
struct Patience {
  /// How many more steps it may expect to need. 0 for any number.
  double steps = 0;
  /// It declines only if its eigenvalue is so near to the shift, in H's own units.
  double within = std::numeric_limits<double>::infinity();

  static auto fields(auto& self) { return std::tie(self.steps, self.within); }
};

/// Projects the steps that are still needed from the latest rate of progress.
class Pace {
 public:
  explicit Pace(Patience patience = {}) : patience_(patience) {}

  /// After so many steps, the residual is `shortfall` times its goal.
  bool is_too_slow(double steps, double shortfall, double distance = 0) {
    best_ = std::min(best_, shortfall);
    // So near to the shift, the gap must be small, whatever the early rate suggests.
    if (std::isfinite(patience_.within) && std::abs(distance) < patience_.within / very_near &&
        best_ > far_from_goal)
      return true;
    if (patience_.steps == 0 || (steps < mark_ + patience_.steps / reviews && std::isfinite(marked_)))
      return false;
    const auto rate = std::log(std::exchange(marked_, best_) / best_) / (steps - std::exchange(mark_, steps));
    return std::log(best_) > rate * patience_.steps && std::abs(distance) < patience_.within;
  }

 private:
  static constexpr double reviews = 10;         ///< how often the rate is taken within the patience
  static constexpr double very_near = 40;       ///< as a divisor of `Patience::within`
  static constexpr double far_from_goal = 1e4;  ///< a nearer run may as well finish

  Patience patience_;
  double best_ = std::numeric_limits<double>::infinity();
  double marked_ = best_;
  double mark_ = -1;
};

/// What a method is given on one site. It leaves its answer in x.
template <Number T>
struct LocalProblem {
  Site& site;
  ShiftedMap<T>& a;
  Block<T> x;
  const Goal& goal;
  /// How many of the job's inputs after the start are vectors to stay orthogonal to.
  Index locked;
};

/// The global sums that tell how good x is, given its residual r = b - A x.
struct Norms {
  static constexpr std::size_t width = 4;

  /// One vertex's terms, followed by the method's own.
  template <Number T, std::same_as<double>... More>
  static std::array<double, width + sizeof...(More)> terms(T x, T r, More... more) {
    return {square(r), square(x), inner(x, r), cross(x, r), more...};
  }

  template <std::size_t N>
  explicit Norms(const std::array<double, N>& sums)
      : residual(std::sqrt(sums[0])), size(std::sqrt(sums[1])), overlap(sums[2], sums[3]) {}

  double residual;
  double size;
  /// x* r
  Complex overlap;
};

/// When to stop solving A x = b. Every site holds one and feeds it the same sums, so they all agree.
class StoppingRule {
 public:
  enum class Target : std::uint8_t { null_vector, linear_system, nonsingular_system };

  /// The goal is |r| <= tolerance |x|, or |r| <= reduction times the first |r|. For a nonsingular system,
  /// whose unknowns may have any scale, it is |r| <= tolerance.
  StoppingRule(Target target, double tolerance, double reduction = 0, Patience patience = {})
      : target_(target), tolerance_(tolerance), reduction_(reduction), pace_(patience) {}

  std::optional<Ending> test(const Norms& now) {
    if (!std::isfinite(now.residual) || !std::isfinite(now.size)) return Ending::grew;
    if (!first_) first_ = now;
    if (now.size > 0) {
      relative_ = now.residual / now.size;
      // Once x has lost half of its digits, a residual kept by recurrence is mostly rounding.
      if (*relative_ < best_ && now.size > std::sqrt(vanished_share) * first_->size) {
        best_ = *relative_;
        quotient_ = -now.overlap / square(now.size);
      }
    }
    const bool may_vanish = target_ == Target::null_vector;
    if (may_vanish && now.size == 0) return Ending::vanished;
    if (now.residual <= std::max(tolerance_ * (target_ == Target::nonsingular_system ? 1 : now.size),
                                 reduction_ * first_->residual))
      return Ending::reached;
    if (may_vanish && now.size <= vanished_share * first_->size) return Ending::vanished;
    declined_ = declined_ || pace_.is_too_slow(tests_++, now.residual / now.size / tolerance_);
    return declined_ ? std::optional(Ending::declined) : std::nullopt;
  }

  /// Below this, a residual that is kept by recurrence from `start` on is mostly rounding.
  [[nodiscard]] double noise(const Norms& start) const {
    return least_residual * (target_ == Target::nonsingular_system ? start.residual : start.size);
  }
  /// The latest |r| / |x|.
  [[nodiscard]] std::optional<double> relative_residual() const { return relative_; }
  /// x* A x / x* x at the iterate with the least residual.
  [[nodiscard]] Complex best_quotient() const { return quotient_; }

 private:
  Target target_;
  double tolerance_;
  double reduction_;
  Pace pace_;
  double tests_ = 0;
  bool declined_ = false;
  std::optional<Norms> first_;
  std::optional<double> relative_;
  double best_ = std::numeric_limits<double>::infinity();
  Complex quotient_;
};

}  // namespace agents::detail
