// Knyazev's block LOBPCG: when to go on, to widen the block, to change to double precision, and to stop.
#include "methods/eigen/block_lobpcg.hpp"
#include "methods/eigen/gap.hpp"
#include "methods/eigen/search_space.hpp"
#include "methods/eigen/uneven_rows.hpp"

namespace agents::detail {

namespace {

/// The wanted columns and some spare ones, in whole registers.
template <Scalar S, Number T>
DenseIndex block_width(const BlockSearch<T>& search) {
  constexpr auto step = SearchSpace<T, S>::column_step;
  return (search.problem.x.width + 2 + step - 1) / step * step;
}

template <Number T, Scalar S>
class BlockIteration {
 public:
  BlockIteration(const BlockSearch<T>& search, OwnedBlock<T> start)
      : search_(search),
        site_(search.problem.site),
        wanted_(search.problem.x.width),
        uneven_(search.problem),
        space_(search, std::move(start)) {}

  Task<Finding> run() {
    const auto ending = co_await iterate();
    const auto x = search_.problem.x;
    if (ending == Ending::stalled && finest_) {
      copy_block(site_, finest_->x.all(), x);
      co_return finest_->finding;
    }
    is_mixed&& ending == Ending::reached ? space_.write_tidied(x) : hand_in();
    co_return finding(ending);
  }

  /// The block so far, if single precision has stopped gaining. It has no more columns than double precision
  /// would have by now.
  std::optional<OwnedBlock<T>> unfinished() {
    if (!needs_double_) return std::nullopt;
    auto wide = space_.release();
    const auto width = widenings_ > 0 ? space_.width() : std::min(space_.width(), block_width<T>(search_));
    OwnedBlock<T> block(site_, width);
    copy_block(site_, wide.all().columns(0, width), block.all());
    return block;
  }

 private:
  static constexpr bool is_mixed = SearchSpace<T, S>::is_mixed;
  static constexpr auto column_step = SearchSpace<T, S>::column_step;
  /// A goal below this residual may be out of reach, and steps towards it may throw the block far back.
  static constexpr double near_rounding = 1e-12;
  static constexpr std::uint64_t refresh_interval = 4;  ///< the steps between two measured Gram matrices
  /// A block whose residual has not fallen to this share over so many steps may get more columns, a few
  /// times.
  static constexpr double slow_share = 0.2;
  static constexpr std::uint64_t review_interval = 12, most_widenings = 3;
  /// A cluster crosses the block's edge if the spare values lie within these shares of the spread and the
  /// size.
  static constexpr double cluster_spread = 0.1, cluster_size = 0.02;
  /// A residual that was below the one and has grown by the other was thrown back by rounding.
  static constexpr double nearly_converged = 1e-7, setback = 100;
  static constexpr double progress = 0.9;  ///< the share of the best residual that counts as a new best
  /// The steps that may pass with no new best: at rounding level, near it, and elsewhere.
  static constexpr std::uint64_t idle_at_rounding = 5, idle_near_rounding = 50, idle_elsewhere = 1000;
  /// The same in single precision, once it has nearly converged and before.
  static constexpr std::uint64_t idle_late_in_single = 2, idle_in_single = 8;
  /// An eigenvalue below this share of its rows is lost in a product's rounding in single precision.
  static constexpr double least_single_eigenvalue = 1e-7;
  /// A skew or a leak that is still taken out to rounding level by one correction of first order.
  static constexpr double tidy_skew = 1e-8;
  /// The spare columns have come to rest once the first has a residual below this share of their distance
  /// from the wanted ones. In a vast cluster a random column has that at once, so they also get a few steps.
  static constexpr double spare_share = 0.01;
  static constexpr std::uint64_t least_spare_steps = 3;

  struct Kept {
    OwnedBlock<T> x;
    Finding finding;
    double residual;
  };

  Task<Ending> iterate() {
    const auto& problem = search_.problem;
    Pace pace(search_.patience);
    bool usable = co_await restart();
    auto best = std::numeric_limits<double>::infinity();
    auto reviewed = best;
    for (std::uint64_t step = 0, since_best = 0, work = 0; usable; ++step) {
      // The Gram matrices of X and P follow from the last step's, and drift. No ending rests on that.
      const bool fresh =
          step % refresh_interval == 0 || since_best > 0 || best < near_rounding || is_nearly_there_;
      co_await find_residuals(fresh);
      if (!fresh && (first_open() == wanted_ || worst_residual() < near_rounding))
        co_await find_residuals(true);
      // The locked pairs come earlier, so what rounding lets in of them grows until it takes the block over.
      const auto allowed = is_mixed ? tidy_skew : near_rounding;
      const bool has_leaked = space_.leak(is_mixed ? wanted_ : width()) > allowed;
      const bool is_sound = space_.skew(wanted_) <= allowed && !has_leaked;
      if (first_open() == wanted_ && is_sound && has_searched()) co_return Ending::reached;
      if (site_.iterations() >= problem.goal.limit) co_return Ending::exhausted;

      const auto worst = worst_residual();
      const auto plain = std::ranges::max(std::span(space_.residuals()).first(wanted_));
      if (!std::isfinite(worst)) co_return Ending::grew;
      if (!is_mixed && worst < (finest_ ? finest_->residual : near_rounding) && is_sound && has_searched())
        keep(worst);
      is_careful_ =
          is_careful_ || (best < nearly_converged && worst > setback * best && !search_.doubts_start);
      const auto lagging = has_searched() ? worst : std::max(worst, space_.residuals()[wanted_]);
      since_best = lagging < progress * best ? 0 : since_best + 1;
      best = since_best == 0 ? lagging : best;
      needs_double_ =
          is_mixed &&
          (is_careful_ || since_best > (best < nearly_converged ? idle_late_in_single : idle_in_single) ||
           std::abs(theta(wanted_ - 1)) < least_single_eigenvalue * problem.goal.sharpness.least_weight);
      if (needs_double_) co_return Ending::declined;
      if (since_best > (best < rounding_residual ? idle_at_rounding
                        : best < near_rounding || (search_.m == nullptr && plain < near_rounding)
                            ? idle_near_rounding
                            : idle_elsewhere + step / 2))
        co_return has_searched() ? Ending::stalled : Ending::declined;
      const auto strict = threshold(problem.goal.strict(), wanted_ - 1, surroundings().gap);
      if (pace.is_too_slow(static_cast<double>(work), plain / strict,
                           theta(wanted_ - 1) * problem.a.form.unit))
        co_return Ending::declined;
      is_nearly_there_ = is_mixed && plain < setback * goal(wanted_ - 1);

      const bool slow = step % review_interval == 0 && best > slow_share * std::exchange(reviewed, best);
      if (slow && wanted_ > 1 && widenings_ < most_widenings && best > rounding_residual &&
          is_cut_through_a_cluster()) {
        ++widenings_;
        space_.widen((width() / 3 + column_step - 1) / column_step * column_step);
        usable = co_await restart();
      } else if (has_leaked && !is_mixed) {
        usable = co_await restart();
      } else {
        if (step % refresh_interval == 0) co_await space_.measure_directions();
        // Converged columns stay in X, but get no W and no P.
        usable = co_await space_.advance(
            width() - std::min(first_open(), wanted_ - 1) / column_step * column_step, is_careful_);
        needs_double_ = is_mixed && !usable;
        if (needs_double_) co_return Ending::declined;
        if (!usable) usable = co_await restart();
      }
      work += search_.m != nullptr ? search_.m->steps() : 1;
      if (site_.snapshot_is_next()) hand_in();
      co_await site_.tick(problem.x.reals(), plain);
    }
    co_return Ending::vanished;
  }

  Task<bool> restart() {
    co_await uneven_.relax(space_.x());
    co_return co_await space_.restart();
  }

  Task<> find_residuals(bool with_grams) {
    if (with_grams || rows_.empty()) rows_ = co_await uneven_.sizes(space_.x().columns(0, wanted_));
    co_await space_.find_residuals(with_grams, rounding(0));
  }

  /// A given start may be exact, and yet be the wrong pairs. An earlier one would then outgrow the others in
  /// the spare columns, which began at random, before those have come to rest.
  [[nodiscard]] bool has_searched() const {
    if (!search_.doubts_start) return true;
    const auto at_rest =
        site_.iterations() < least_spare_steps ? 0 : spare_share * (theta(width() - 1) - theta(wanted_ - 1));
    return space_.residuals()[wanted_] <= std::max(at_rest, goal(wanted_ - 1));
  }

  [[nodiscard]] Finding finding(Ending ending) const {
    return {ending, search_.problem.a.shift + (space_.theta().empty() ? 0 : search_.sign * theta(0)),
            surroundings()};
  }
  [[nodiscard]] double theta(DenseIndex column) const { return space_.theta()[column]; }
  [[nodiscard]] DenseIndex width() const { return space_.width(); }
  [[nodiscard]] double shift() const { return std::real(search_.problem.a.shift); }
  [[nodiscard]] double eigenvalue(DenseIndex column) const { return shift() + search_.sign * theta(column); }
  [[nodiscard]] double threshold(const Goal& of, DenseIndex column, double gap) const {
    return of.threshold(eigenvalue(column), gap, rows_[column], shift());
  }
  [[nodiscard]] double goal(DenseIndex column) const {
    return threshold(search_.problem.goal, column, column + 1 == wanted_ ? surroundings().gap : 0);
  }
  [[nodiscard]] double rounding(DenseIndex column) const {
    return search_.problem.goal.rounding(eigenvalue(column), rows_[column], shift());
  }
  /// Each in units of the rows whose rounding it feels.
  [[nodiscard]] double worst_residual() const {
    double worst = 0;
    for (DenseIndex j = 0; j < wanted_; ++j) {
      if (!(space_.residuals()[j] <= worst * rounding(j))) worst = space_.residuals()[j] / rounding(j);
    }
    return worst;
  }
  [[nodiscard]] DenseIndex first_open() const {
    DenseIndex column = 0;
    while (column < wanted_ && space_.residuals()[column] <= goal(column)) ++column;
    return column;
  }
  [[nodiscard]] bool is_cut_through_a_cluster() const {
    return theta(width() - 1) - theta(wanted_ - 1) <
           cluster_spread * (theta(wanted_ - 1) - theta(0)) + cluster_size * std::abs(theta(wanted_ - 1));
  }
  [[nodiscard]] Surroundings surroundings() const {
    if (space_.theta().empty() || rows_.empty()) return {};
    return ritz_surroundings([&](DenseIndex j) { return theta(j); }, wanted_, std::ssize(space_.theta()),
                             threshold(search_.problem.goal, wanted_ - 1, 0));
  }

  void hand_in() { copy_block(site_, space_.x().columns(0, wanted_), search_.problem.x); }

  void keep(double residual) {
    finest_ = Kept{OwnedBlock<T>(site_, wanted_), finding(Ending::stalled), residual};
    copy_block(site_, space_.x().columns(0, wanted_), finest_->x.all());
  }

  const BlockSearch<T>& search_;
  Site& site_;
  DenseIndex wanted_;
  UnevenRows<T> uneven_;
  SearchSpace<T, S> space_;
  /// The size of the rows that each wanted column lives on.
  std::vector<double> rows_;
  std::uint64_t widenings_ = 0;
  /// Whether the next step may be the last.
  bool is_nearly_there_ = false;
  /// Whether rounding has thrown converged pairs back.
  bool is_careful_ = false;
  bool needs_double_ = false;
  /// The best block that came near rounding.
  std::optional<Kept> finest_;
};

/// Its first columns are the problem's start, and the spare ones are random.
template <Number T>
OwnedBlock<T> start_block(const LocalProblem<T>& problem, std::size_t width) {
  OwnedBlock<T> start(problem.site, width);
  copy_block(problem.site, problem.x, start.all().columns(0, problem.x.width));
  fill_at_random(problem.site, start.all().columns(problem.x.width, width - problem.x.width), problem.locked);
  return start;
}

/// In mixed precision as far as that goes, if the problem and the preconditioner have such a form.
template <Number T>
Task<Finding> from_the_start(const BlockSearch<T>& search) {
  constexpr double least_single_weight = 1e-5;  // lighter rows would be lost beside the heaviest
  const auto& problem = search.problem;
  std::optional<OwnedBlock<T>> block;
  if constexpr (std::same_as<T, double>) {
    if (problem.a.form.has_entries() && problem.goal.sharpness.least_weight >= least_single_weight &&
        (search.m->diagonal() != nullptr || search.m->in_single() != nullptr)) {
      BlockIteration<T, float> mixed(search, start_block(problem, block_width<float>(search)));
      const auto finding = co_await mixed.run();
      block = mixed.unfinished();
      if (!block) co_return finding;
    }
  }
  auto iterating =
      block_lobpcg(search, block ? *std::move(block) : start_block(problem, block_width<T>(search)));
  co_return co_await iterating;
}

}  // namespace

template <Number T>
Task<Finding> block_lobpcg(const BlockSearch<T>& search, OwnedBlock<T> start) {
  BlockIteration<T, T> iteration(search, std::move(start));
  co_return co_await iteration.run();
}

template <Number T>
Task<Finding> solve(const BlockLobpcg& method, const LocalProblem<T>& problem) {
  Site& site = problem.site;
  problem.a.shift = method.each.bound / problem.a.form.unit;
  const auto m = make_preconditioner<T>(site, method.each.m);
  const bool suits = co_await m->set_up(problem.a);
  if (!suits) co_return Finding{Ending::declined};
  site.enter(Phase::iterations);

  auto locked = load_locked(problem);
  const BlockSearch<T> search{problem, locked.all(),         method.each.sign,
                              m.get(), method.each.patience, method.doubts_start};
  co_return co_await from_the_start(search);
}

template Task<Finding> block_lobpcg(const BlockSearch<double>&, OwnedBlock<double>);
template Task<Finding> block_lobpcg(const BlockSearch<Complex>&, OwnedBlock<Complex>);
template Task<Finding> solve(const BlockLobpcg&, const LocalProblem<double>&);
template Task<Finding> solve(const BlockLobpcg&, const LocalProblem<Complex>&);

}  // namespace agents::detail
