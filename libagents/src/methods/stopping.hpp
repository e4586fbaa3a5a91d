#pragma once

#include "model/weighing.hpp"
#include "site/linear_map.hpp"

namespace agents::detail {

/// What an eigenpair's residual must meet, beyond the tolerance.
struct Sharpness {
  /// As in `Facts`.
  double least_weight = 1;
  /// If positive, it must be below this share of the eigenvalue and of its gap, as far as rounding allows.
  double resolution = 0;
  /// If positive, the relative error that the eigenvalue may have.
  double eigenvalue_tolerance = 0;
  /// If `side` is not 0, it is enough to show that the eigenvalue lies on that side of the cutoff.
  double cutoff = 0;
  double side = 0;
  /// How many times as large the tolerance and the resolution are as they would be at the default tolerance.
  double slack = 1;
  double resolution_slack = 1;

  static auto fields(auto& self) {
    return std::tie(self.least_weight, self.resolution, self.eigenvalue_tolerance, self.cutoff, self.side,
                    self.slack, self.resolution_slack);
  }
};

/// Sizes are in the layout's units.
struct Goal {
  /// On |A x| / |x|, or with right sides on the Frobenius norm of B - A X.
  double tolerance = 0;
  /// The site's iteration count at which to give up.
  std::uint64_t limit = 0;
  /// Whether to run exactly `limit` iterations.
  bool fixed = false;
  Sharpness sharpness{};
  /// H's.
  double scale = 1;

  /// At most a pair's weight. `rows` is at most | |H| |x| | / |x|.
  [[nodiscard]] double weight(double eigenvalue, double rows = 0) const {
    const auto size = std::abs(eigenvalue);
    return std::clamp((size + std::max(size, rows)) / scale, sharpness.least_weight, 1.0);
  }
  /// The size of the terms that are rounded in a pair's residual, as a share of the scale. They come from the
  /// rows where the vector is large, or from the shift if the method multiplies by H - shift I. The shift can
  /// be far larger, as Gershgorin's bound is on a graph with hubs.
  [[nodiscard]] double rounding(double eigenvalue, double rows, double shift) const {
    return std::clamp(std::abs(shift) / scale, rounding_share(weight(eigenvalue, rows)), 1.0);
  }
  /// The residual at which a pair is good enough. A gap of 0 is unknown.
  [[nodiscard]] double threshold(double eigenvalue, double gap = 0, double rows = 0, double shift = 0) const {
    constexpr double zero_eigenvalue = 1e-10;  // the error that will do where no relative one can be had
    constexpr double clear_of_cutoff = 1e-3;   // an eigenvector before the cutoff would have shown by then
    const auto [resolution, eigenvalue_tolerance] =
        std::pair(sharpness.resolution, sharpness.eigenvalue_tolerance);
    const auto own_weight = weight(eigenvalue, rows);
    const auto size = std::abs(eigenvalue);
    auto goal = scale * allowed_residual(tolerance / scale, own_weight);
    if (eigenvalue_tolerance > 0)
      goal = std::min(goal, std::max(eigenvalue_tolerance * size, zero_eigenvalue * own_weight * scale));
    if (resolution > 0)
      goal = std::min(goal, std::max(resolution * (gap > 0 ? std::min(size, gap) : size),
                                     least_residual * rounding(eigenvalue, rows, shift)));
    return std::max(goal, clear_of_cutoff * sharpness.side * (eigenvalue - sharpness.cutoff));
  }
  /// The goal at the default tolerance, or this one if it is stricter. A method decides by that whether to
  /// decline or to change its course. So a loose run takes the same path, and only stops sooner.
  [[nodiscard]] Goal strict() const {
    auto goal = *this;
    goal.tolerance /= sharpness.slack;
    goal.sharpness.resolution /= sharpness.resolution_slack;
    return goal;
  }
  /// Products alone round as the heaviest rows do, so a method with no preconditioner aims no lower than
  /// this.
  [[nodiscard]] double unpreconditioned_floor() const { return std::min(tolerance, least_residual); }
  static auto fields(auto& self) {
    return std::tie(self.tolerance, self.limit, self.fixed, self.sharpness, self.scale);
  }
};

/// A factor on a Krylov method's goals. Under a loose tolerance, close eigenvalues look like copies of one,
/// of which the basis may lack more. Going on until they part is far cheaper than the search for more copies.
/// It stops at the default tolerance, so a loose one never costs more than that.
class GoalFactor {
 public:
  explicit GoalFactor(const Goal& goal) : least_(1 / goal.sharpness.slack) {}

  [[nodiscard]] double factor() const { return factor_; }
  /// False if it is as low as it goes.
  bool lower() {
    constexpr double step = 10;
    if (factor_ < least_ * std::sqrt(step)) return false;
    factor_ /= step;
    return true;
  }

 private:
  double least_;
  double factor_ = 1;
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
  /// The right sides of A X = B, laid out as x is. Nothing for A x = 0.
  std::optional<const T*> b{};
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
  enum class Target : std::uint8_t { null_vector, linear_system, right_sides };

  /// The goal is |r| <= tolerance |x|, or |r| <= reduction times the first |r|. For the job's right sides,
  /// which have about unit length while x may have any, it is |r| <= tolerance. The slack is as in
  /// `Sharpness`.
  StoppingRule(Target target, double tolerance, double reduction = 0, Patience patience = {},
               double slack = 1)
      : target_(target), tolerance_(tolerance), reduction_(reduction), slack_(slack), pace_(patience) {}

  std::optional<Ending> test(const Norms& now) {
    if (!std::isfinite(now.residual) || !std::isfinite(now.size)) return Ending::grew;
    if (!first_) first_ = now;
    const auto size = target_ == Target::right_sides ? 1 : now.size;
    if (target_ == Target::right_sides) {
      relative_ = now.residual;
    } else if (now.size > 0) {
      relative_ = now.residual / now.size;
      // Once x has lost half of its digits, a residual kept by recurrence is mostly rounding.
      if (*relative_ < best_ && now.size > std::sqrt(vanished_share) * first_->size) {
        best_ = *relative_;
        quotient_ = -now.overlap / square(now.size);
      }
    }
    const bool may_vanish = target_ == Target::null_vector;
    if (may_vanish && now.size == 0) return Ending::vanished;
    if (now.residual <= std::max(tolerance_ * size, reduction_ * first_->residual)) return Ending::reached;
    if (may_vanish && now.size <= vanished_share * first_->size) return Ending::vanished;
    declined_ = declined_ || pace_.is_too_slow(tests_++, slack_ * now.residual / size / tolerance_);
    return declined_ ? std::optional(Ending::declined) : std::nullopt;
  }

  /// Below this, a residual that is kept by recurrence from `start` on is mostly rounding.
  [[nodiscard]] double noise(const Norms& start) const {
    return least_residual * (target_ == Target::right_sides ? start.residual : start.size);
  }
  /// The latest |r| / |x|, or for right sides |r|.
  [[nodiscard]] std::optional<double> relative_residual() const { return relative_; }
  /// x* A x / x* x at the iterate with the least residual.
  [[nodiscard]] Complex best_quotient() const { return quotient_; }

 private:
  Target target_;
  double tolerance_;
  double reduction_;
  double slack_;
  Pace pace_;
  double tests_ = 0;
  bool declined_ = false;
  std::optional<Norms> first_;
  std::optional<double> relative_;
  double best_ = std::numeric_limits<double>::infinity();
  Complex quotient_;
};

}  // namespace agents::detail
