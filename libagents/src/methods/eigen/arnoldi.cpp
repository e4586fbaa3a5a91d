#include "methods/eigen/arnoldi.hpp"
#include "methods/eigen/part_of_operator.hpp"
#include "methods/eigen/restart_record.hpp"
#include "methods/krylov_basis.hpp"
#include "methods/linear/shift_invert.hpp"
#include "support/verification_clock.hpp"

namespace agents::detail {

namespace {

/// An estimated residual must be so far within its goal, to leave room for the rounding of the true one.
constexpr double ritz_goal_share = 0.5;

template <Number T>
class KrylovSchur {
 public:
  /// A basis of the whole space needs only one column in a panel.
  KrylovSchur(const Arnoldi& method, const LocalProblem<T>& problem, DenseIndex panel, DenseIndex dimension)
      : method_(method),
        problem_(problem),
        tightening_(problem.goal),
        dimension_(dimension),
        wanted_(problem.x.width * parts<T> / 2),
        most_(whole_registers(2 * wanted_ + spare_columns + spare_panels * panel)),
        is_whole_(dimension <= std::max<DenseIndex>(Arnoldi::whole_space, most_ + 4 * panel)),
        panel_(is_whole_ ? 1 : panel),
        basis_(problem.site, Block<T>(nullptr, 0), panel_) {
    most_ = is_whole_ ? dimension : most_ / panel_ * panel_;
    widest_ = std::min(3 * most_, dimension_ - 4 * panel_);
  }

  Task<Ending> iterate(LinearMap<T>& op, const ShiftInvertOperator<T>* inverse) {
    Site& site = problem_.site;
    co_await begin();
    while (site.iterations() < problem_.goal.limit) {
      co_await basis_.extend(op);
      if (inverse != nullptr && inverse->has_failed()) co_return Ending::declined;
      const bool is_wanted_now = site.iterations() + 1 >= problem_.goal.limit || site.snapshot_is_next();
      const bool checked = check_is_due(is_wanted_now);
      if (checked && !check()) co_return Ending::declined;
      const bool settled = checked && (is_whole_ ? basis_.size() == most_ : shortfall_ <= 1);
      const bool stuck = is_stuck(settled);
      if (settled || stuck) co_await look_for_missed();
      const bool reached = settled && is_complete_;
      if (checked && (reached || stuck || is_wanted_now)) hand_in();
      co_await site.tick(problem_.x.reals(), {site.iterations() + 1, checked ? residual_ : std::nullopt});
      if (reached || stuck) co_return reached ? Ending::reached : Ending::stalled;
      if (basis_.size() == most_) restart(settled);
    }
    co_return Ending::exhausted;
  }

  /// Whether an eigenvalue has as many copies as the panel could show, with worse ones wanted after it.
  [[nodiscard]] bool may_lack_copies() const {
    for (DenseIndex j = 0; j < wanted_ && !is_whole_ && wanted_ > panel_; ++j) {
      DenseIndex copies = 0;
      for (DenseIndex k = 0; k < wanted_; ++k) copies += are_copies(j, k) ? 1 : 0;
      if (copies >= panel_ && !are_copies(j, wanted_ - 1)) return true;
    }
    return false;
  }

  /// The gap is 0 if an earlier eigenvalue may have been missed.
  [[nodiscard]] Surroundings surroundings() {
    if (!is_complete_) return {.condition = condition_};
    auto count = wanted_;
    form_->sort(method_.order, basis_.size());
    while (count < basis_.size() && are_copies(count, wanted_ - 1)) ++count;
    const auto next = count < basis_.size() ? std::abs(form_->eigenvalue(count)) : 0;
    // By how much the inverse stretches the distance from a wanted eigenvalue to one of this size.
    const auto stretch = [&](DenseIndex j, double other) {
      return method_.op == Arnoldi::Operator::shift_invert
                 ? std::abs(form_->eigenvalue(j)) * std::max(other, 1.0)
                 : 1;
    };
    Surroundings around{HUGE_VAL, 0, condition_};
    for (DenseIndex j = 0; j < wanted_; ++j)
      around.gap = std::min(around.gap, form_->separation(j, count) / stretch(j, next));
    for (auto k = wanted_; k < count; ++k) {
      const auto apart = std::abs(form_->eigenvalue(k) - form_->eigenvalue(wanted_ - 1));
      around.spread = std::max(around.spread, apart / stretch(wanted_ - 1, std::abs(form_->eigenvalue(k))));
    }
    if (!std::isfinite(around.gap)) around.gap = 0;
    return around;
  }

 private:
  /// An ill-conditioned eigenvalue gets so small a residual that its error is this share of its weight, or
  /// else one at rounding level.
  static constexpr double aimed_error = 1e-8;
  /// The basis has so many more columns than twice the wanted ones.
  static constexpr DenseIndex spare_columns = 10, spare_panels = 5;
  static constexpr double copy_distance = 100;  ///< in residuals, within which Ritz values are one eigenvalue
  /// A missed eigenvalue matters if it ranks earlier by so many tolerances, within these bounds.
  static constexpr double missed_margin = 1e4, least_margin = 1e-6, most_margin = 1e-3;
  static constexpr double unlikely_share = 1e-3;  ///< of what a random start holds of any one eigenvector
  /// Once the pairs have converged, the search for missed ones gets as many restarts again, within these
  /// bounds.
  static constexpr std::uint64_t fewest_searches = 8, most_searches = 40;
  /// The restarts that may pass with no progress: few near the goal, where rounding is the likely cause.
  static constexpr std::uint64_t idle_near_goal = 30, idle_elsewhere = 1000;
  static constexpr double near_goal = 1e3;
  static constexpr DenseIndex cheap_check = 10;  ///< rows for each entry of the projected matrix

  Task<> begin() {
    Site& site = problem_.site;
    site.weigh_sweeps(4);
    const auto mixture = Dense<T>::generic_column(static_cast<DenseIndex>(problem_.x.width));
    site.sweep(Combination<T>({problem_.x}, mixture, {basis_.panel(0).columns(0, 1)}), {});
    fill_at_random(site, basis_.panel(0).columns(1, panel_ - 1), site.iterations());
    return basis_.begin();
  }

  /// The Ritz pairs are found when the basis is full. An inverse's steps are dear and few, so they are found
  /// more often then, if that is cheap beside a step.
  [[nodiscard]] bool check_is_due(bool is_wanted_now) const {
    const auto size = basis_.size();
    return size == most_ || (size > wanted_ && is_wanted_now) ||
           (method_.op != Arnoldi::Operator::plain && !is_whole_ && size >= 2 * wanted_ + 4 &&
            size % 4 == 0 && dimension_ > cheap_check * size * size);
  }

  bool is_stuck(bool settled) {
    if (settled)
      last_restart_ =
          std::min(last_restart_, restarts_ + std::clamp(restarts_, fewest_searches, most_searches));
    const auto idle = best_ < near_goal ? idle_near_goal : idle_elsewhere;
    return basis_.size() == most_ && restarts_ > std::min(last_restart_, 3 * best_at_ + idle);
  }

  void restart(bool settled) {
    if (shortfall_ < best_ / 2) std::tie(best_, best_at_) = std::pair(shortfall_, restarts_);
    ++restarts_;
    basis_.compress(form_->template invariant_basis<T>(kept()));
    cycle_start_ = basis_.size();
    // Restarts may have damped an eigenvalue, which a longer basis brings out.
    constexpr int added_panels = 8;
    if (settled && most_ + added_panels * panel_ <= widest_) most_ += added_panels * panel_;
  }

  [[nodiscard]] double goal(DenseIndex j) const {
    const auto size = std::abs(form_->eigenvalue(j));
    const auto& given = problem_.goal;
    const bool is_plain = method_.op == Arnoldi::Operator::plain;
    const auto weight = is_plain ? given.weight(size) * given.scale : size;
    const auto goal =
        tightening_.factor() * (is_plain ? std::max(given.threshold(size), given.unpreconditioned_floor())
                                         : given.tolerance * std::max(size, 1.0));
    const auto sharp = condition_ > ill_conditioned ? aimed_error / condition_ * weight : HUGE_VAL;
    return std::min(goal, std::max(sharp, least_residual * weight));
  }
  /// A vector's error is about its residual over the distance to the next eigenvalue. A loose tolerance gives
  /// way to that, as far as the default one.
  [[nodiscard]] double vector_goal(DenseIndex j) const {
    auto gap = HUGE_VAL;
    for (DenseIndex k = 0; k < basis_.size() && method_.resolution > 0; ++k) {
      if (!are_copies(j, k))
        gap = std::min(gap, method_.resolution * std::abs(form_->eigenvalue(j) - form_->eigenvalue(k)));
    }
    return std::clamp(gap, std::min(goal(j), goal(j) / tightening_.factor() / problem_.goal.sharpness.slack),
                      goal(j));
  }
  [[nodiscard]] bool are_copies(DenseIndex j, DenseIndex k) const {
    return std::abs(form_->eigenvalue(j) - form_->eigenvalue(k)) <= copy_distance * goal(j);
  }

  /// Site 0 keeps the record, and tells the others.
  Task<> look_for_missed() {
    is_complete_ = true;
    if (is_whole_) co_return;
    const auto last = form_->eigenvalue(wanted_ - 1);
    const auto margin = std::clamp(missed_margin * problem_.goal.tolerance, least_margin, most_margin) *
                        std::max(std::abs(last), 1.0);
    const bool is_open = problem_.site.number() == 0 &&
                         !record_.rules_out(*form_, method_.order, method_.order.rank(last) + margin,
                                            unlikely_share / std::sqrt(static_cast<double>(dimension_)));
    co_await problem_.site.add_up(is_open ? 1 : 0);
    is_complete_ = problem_.site.totals()[0] == 0;
  }

  bool check() {
    const auto size = basis_.size();
    form_.emplace(basis_.projection());
    if (!form_->exists()) return false;
    form_->sort(method_.order, wanted_);
    const auto remainder = basis_.remainder().as_complex();
    if (!is_whole_ && problem_.site.number() == 0) record_.update(restarts_, *form_, remainder, cycle_start_);
    vectors_ = {size, wanted_};
    std::vector<double> residuals(wanted_);
    const auto take = [&](DenseIndex j, const Dense<Complex>& y) {
      vectors_.set_block(0, j, y);
      residuals[j] = (remainder * y).norm();
    };
    const auto review = [&] {
      shortfall_ = 0;
      residual_ = 0;
      for (DenseIndex j = 0; j < wanted_; ++j) {
        shortfall_ = std::max(shortfall_, residuals[j] / (ritz_goal_share * vector_goal(j)));
        residual_ = std::max(*residual_, residuals[j] / std::max(std::abs(form_->eigenvalue(j)), 1.0));
      }
    };
    for (DenseIndex j = 0; j < wanted_; ++j) take(j, form_->eigenvector(j));
    review();
    while (shortfall_ <= 1 && may_lack_copies() && tightening_.lower()) review();
    if (method_.is_hermitian || (is_whole_ ? size < most_ : shortfall_ > 1)) return true;

    // The projected matrix shows at least some of the eigenvalues' sensitivity.
    const VerificationClock clock;
    condition_ = 1;
    for (DenseIndex j = 0; j < wanted_; ++j) {
      const auto change = std::max(residuals[j], least_residual * form_->triangle().norm());
      const auto found = form_->sensitivity(j, change);
      condition_ = std::max(condition_, found.reach / change);
      if ((remainder * found.vector).norm() <= ritz_goal_share * goal(j)) take(j, found.vector);
    }
    review();
    return true;
  }

  /// Whole panels, and in real arithmetic whole conjugate pairs.
  DenseIndex kept() {
    const auto is_closed = [&](DenseIndex count) {
      form_->sort(method_.order, count);
      DenseIndex balance = 0;
      for (DenseIndex j = 0; j < count; ++j)
        balance += form_->eigenvalue(j).imag() > 0 ? 1 : form_->eigenvalue(j).imag() < 0 ? -1 : 0;
      return std::same_as<T, Complex> || balance == 0;
    };
    const auto aim = (wanted_ + (most_ - wanted_) / 3 + panel_ - 1) / panel_ * panel_;
    for (auto count = aim; count + 2 * panel_ <= most_; count += panel_) {
      if (is_closed(count)) return count;
    }
    // Every such cut parts a pair, so a real eigenvalue takes the place of the last.
    form_->sort(method_.order, most_);
    auto count = aim;
    while (!is_closed(count)) --count;
    for (auto j = count; j < most_ && count < aim; ++j) {
      if (form_->eigenvalue(j).imag() == 0) form_->move(j, count++);
    }
    return count / panel_ * panel_;
  }

  void hand_in() {
    Dense<T> weights(vectors_.rows(), problem_.x.width);
    if constexpr (std::same_as<T, Complex>) {
      weights = vectors_;
    } else {
      for (DenseIndex j = 0; j < wanted_; ++j) {
        // The phase that makes the real part longest.
        Complex squares;
        for (DenseIndex i = 0; i < weights.rows(); ++i) squares += vectors_(i, j) * vectors_(i, j);
        const auto y = vectors_.col_range(j, 1) * std::polar(1.0, -std::arg(squares) / 2);
        const Dense<T> imaginary(y.rows(), 1, [&](DenseIndex i, DenseIndex /*j*/) { return y(i, 0).imag(); });
        for (DenseIndex i = 0; i < y.rows(); ++i) weights(i, 2 * j) = y(i, 0).real();
        if (form_->eigenvalue(j).imag() != 0 ||
            square(imaginary.norm()) >= std::numeric_limits<double>::epsilon())
          weights.set_block(0, 2 * j + 1, imaginary);
      }
    }
    problem_.site.sweep(Combination<T>(basis_.panels(0, basis_.size()), weights, {problem_.x}), {});
  }

  const Arnoldi& method_;
  const LocalProblem<T>& problem_;
  GoalFactor tightening_;
  DenseIndex dimension_;
  DenseIndex wanted_;
  DenseIndex most_;
  bool is_whole_;
  DenseIndex panel_;
  KrylovBasis<T> basis_;
  std::optional<SchurForm> form_;
  DenseIndex widest_ = 0;
  std::uint64_t restarts_ = 0;
  std::uint64_t last_restart_ = std::numeric_limits<std::uint64_t>::max();
  /// The least shortfall, and the restart that reached it.
  double best_ = HUGE_VAL;
  std::uint64_t best_at_ = 0;
  /// The column of the panel that this cycle began with.
  DenseIndex cycle_start_ = 0;
  RestartRecord record_;
  bool is_complete_ = false;
  /// The worst of the wanted pairs, as of the last check that they have passed.
  double condition_ = 1;
  Dense<Complex> vectors_;
  /// The largest ratio of a wanted pair's residual to its goal.
  double shortfall_ = 0;
  std::optional<double> residual_;
};

}  // namespace

template <Number T>
Task<Finding> solve(const Arnoldi& given, const LocalProblem<T>& problem) {
  using enum Arnoldi::Operator;
  Site& site = problem.site;
  if (problem.x.width * parts<T> % 2 != 0) refuse("real Arnoldi needs two columns for each vector");
  const auto mass_form = problem.a.form.of_mass();
  const auto mass = mass_form.unit > 0 ? make_map<T>(site, mass_form) : nullptr;
  if (given.op == over_mass && !mass) refuse("there is no mass to invert");
  const auto mass_unit = mass ? mass_form.unit : 1;
  auto method = given;
  method.order.target *=
      method.op == shift_invert ? problem.a.form.unit / mass_unit : mass_unit / problem.a.form.unit;

  std::optional<ShiftInvertOperator<T>> inverse;
  if (method.op != plain) {
    method.op == over_mass ? inverse.emplace(problem, method.solver, *mass, &problem.a)
                           : inverse.emplace(problem, method.solver, problem.a, mass.get());
    const bool suits = co_await inverse->set_up();
    if (!suits) co_return Finding{Ending::declined};
  }
  const auto vertices = co_await site.sum([](auto /*i*/) { return std::array{1.0}; });
  site.enter(Phase::iterations);
  LinearMap<T>& whole = inverse ? static_cast<LinearMap<T>&>(*inverse) : problem.a;
  PartOfOperator<T> part(site, whole, method.part);
  LinearMap<T>& op = method.part == Order::Part::whole ? whole : part;
  // A panel shows as many copies of an eigenvalue as it has columns.
  for (DenseIndex panel = problem.x.width * parts<T> == 2 ? 1 : 2;; panel *= 2) {
    KrylovSchur<T> iteration(method, problem, panel, static_cast<DenseIndex>(vertices[0]));
    const auto ending = co_await iteration.iterate(op, inverse ? &*inverse : nullptr);
    if (!has_settled(ending)) co_return Finding{ending};
    if (ending == Ending::reached && iteration.may_lack_copies()) continue;
    if (method.purifies) {
      OwnedBlock<T> image(site, problem.x.width);
      co_await op.apply(Side::forward, problem.x, image.all(), {});
      copy_block(site, image.all(), problem.x);
    }
    co_return Finding{ending, {}, iteration.surroundings().times(1 / mass_unit)};
  }
}

template Task<Finding> solve(const Arnoldi&, const LocalProblem<double>&);
template Task<Finding> solve(const Arnoldi&, const LocalProblem<Complex>&);

}  // namespace agents::detail
