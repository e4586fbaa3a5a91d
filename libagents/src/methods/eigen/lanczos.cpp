// Wu and Simon's thick restarts, on blocks, with Ericsson and Ruhe's spectral transformation.
#include "methods/eigen/lanczos.hpp"
#include <numeric>
#include "algebra/dense/spectrum.hpp"
#include "methods/eigen/block_search.hpp"
#include "methods/eigen/chebyshev.hpp"
#include "methods/eigen/gap.hpp"
#include "methods/eigen/uneven_rows.hpp"
#include "methods/krylov_basis.hpp"
#include "methods/linear/shift_invert.hpp"

namespace agents::detail {

namespace {

/// A stored matrix's product with four vectors costs little more than with one, and finds four copies of an
/// eigenvalue.
constexpr DenseIndex full_panel = 4;
DenseIndex panel_width(std::size_t wanted) { return wanted == 1 ? 1 : full_panel; }

/// The shift-invert operator (B + offset)^-1, with the way back from its Ritz pairs.
template <Number T>
struct Inverse {
  static constexpr double resolved = 1e-4;  ///< a Ritz value's residual, as a share of it
  static constexpr double mass_norm = 2;    ///< at most, in its own unit
  ShiftInvertOperator<T>& map;
  double offset;
  /// With a mass M, it is (B + offset)^-1 M, which is Hermitian under M.
  LinearMap<T>* mass;

  operator LinearMap<T>&() const { return map; }
  [[nodiscard]] static Index degree() { return 1; }
  [[nodiscard]] static double rank(double ritz_value) { return std::abs(ritz_value); }
  [[nodiscard]] LinearMap<T>* metric() const { return mass; }
  /// It ascends along the Ritz values, on whichever side of the shift they lie.
  [[nodiscard]] double distance(double eigenvalue) const { return std::abs(eigenvalue + offset); }
  /// For the Ritz vector after one more solve, which the basis holds already. Where the eigenvalues are below
  /// the tolerance, any mixture would have a small residual, so the pair must also be resolved.
  [[nodiscard]] Estimate estimate(double value, double residual) const {
    const auto share = residual / std::abs(value);
    return {1 / value - offset,
            share * (mass ? mass_norm : 1) * std::max(1 / std::abs(value), share > resolved ? resolved : 0)};
  }
};

template <class Transform, class T>
concept LanczosOperator = std::same_as<Transform, Chebyshev<T>> || std::same_as<Transform, Inverse<T>>;

template <Number T, LanczosOperator<T> Transform>
class ThickRestart {
 public:
  ThickRestart(const BlockSearch<T>& search, Transform& op, DenseIndex panel, Index most_degree)
      : search_(search),
        site_(search.problem.site),
        op_(op),
        tightening_(search.problem.goal),
        most_degree_(most_degree),
        wanted_(search.problem.x.width),
        panel_(panel),
        most_(wanted_ == 1 ? single_basis
                           : whole_panels(2 * wanted_ + spare_panels * std::max(panel, full_panel))),
        kept_(whole_panels(wanted_ + (most_ - wanted_) / 4)),
        basis_(site_, search.locked, panel_, op.metric()) {}

  Task<Ending> iterate() {
    const auto& problem = search_.problem;
    site_.weigh_sweeps(panel_);
    const auto vertices = co_await site_.sum([](auto /*i*/) { return std::array{1.0}; });
    mix_start(MultiVector<T>(1, problem.x), Dense<T>::identity(wanted_));
    UnevenRows<T> uneven(problem);
    co_await uneven.relax(basis_.panel(0));
    co_await basis_.begin();
    Pace pace(search_.patience);
    auto best = std::numeric_limits<double>::infinity();
    for (double products = 0, unchecked = 0, best_at = 0;;) {
      co_await basis_.extend(op_);
      products += op_.degree();
      const auto size = basis_.size();
      const bool is_last = site_.iterations() + 1 >= problem.goal.limit;
      // The small eigenproblem is solved as often as it stays a small share of the work.
      unchecked += vertices[0] * (1 + (problem.a.form.array ? vertices[0] / 32 : op_.degree() / 4.0));
      const bool due =
          size == most_ || products >= likely_done_ ||
          unchecked * static_cast<double>(panel_) >= check_cost * square(static_cast<double>(size)) ||
          is_last || site_.snapshot_is_next();
      const bool checked = due && size >= static_cast<DenseIndex>(whole_registers(wanted_ + 2));
      if (checked) check();
      while (checked && shortfall_ <= 1 && certain() < wanted_ && tightening_.lower()) review();
      if (checked && site_.snapshot_is_next()) ritz_vectors(problem.x);
      co_await site_.tick(problem.x.reals(), {site_.iterations() + 1, checked ? residual_ : std::nullopt});
      if (checked && shortfall_ <= 1) co_return Ending::reached;
      if (is_last) co_return Ending::exhausted;
      if (!checked) continue;

      unchecked = 0;
      forecast(products);
      if (shortfall_ < best / 2) std::tie(best, best_at) = std::pair(shortfall_, products);
      // An eigenvalue with more copies than a panel has columns, or nearly so, stops all progress.
      // So does rounding, at a higher level than LOBPCG can reach.
      const bool is_hopeless = search_.m != nullptr || residual_ < recurrence_rounding;
      if (!std::isfinite(shortfall_) ||
          products > 2 * best_at + (is_hopeless ? idle_if_hopeless : idle_products))
        co_return Ending::stalled;
      if (pace.is_too_slow(products, strict_shortfall_,
                           estimate(wanted_ - 1).eigenvalue * problem.a.form.unit))
        co_return Ending::declined;
      if (size == most_) co_await restart();
    }
  }

  /// Whether there are Ritz pairs, for the basis as it stands.
  [[nodiscard]] bool has_pairs() const { return pairs_.vectors.rows() == basis_.size() && basis_.size() > 0; }
  [[nodiscard]] double first_eigenvalue() const { return estimate(0).eigenvalue; }

  [[nodiscard]] Surroundings surroundings() const {
    // One pair's nearest neighbour may be on either side. Of several, the next in rank bounds the gaps of
    // all.
    const auto place = [&](DenseIndex j) {
      return wanted_ == 1 ? estimate(j).eigenvalue : op_.distance(estimate(j).eigenvalue);
    };
    return ritz_surroundings(place, wanted_,
                             std::min(wanted_ + 2 * std::max(panel_, full_panel), std::ssize(pairs_.values)),
                             goal(wanted_ - 1));
  }

  /// How many pairs are surely the first. After as many copies of an eigenvalue as a panel has columns, there
  /// may be more that the basis cannot hold.
  [[nodiscard]] DenseIndex certain() const {
    for (auto last = panel_ - 1; last + 1 < wanted_; ++last) {
      const auto [low, high] = std::pair(estimate(last + 1 - panel_), estimate(last));
      if (op_.distance(high.eigenvalue) - op_.distance(low.eigenvalue) <=
          copy_distance * goal(last) + high.residual)
        return last + 1;
    }
    return wanted_;
  }

  /// Whether the estimates are far above the rounding of the products, and of the first Ritz value.
  [[nodiscard]] bool is_clear_of_rounding() const {
    constexpr double margin = 100;
    const auto last = std::abs(pairs_.values[wanted_ - 1]);
    const auto rounding = least_residual * std::max(1.0, std::abs(pairs_.values[0]) / last / last);
    return margin * rounding <= std::min(goal(0), goal(wanted_ - 1, surroundings().gap));
  }

  /// The best vectors. For an inverse, they are the Ritz vectors after one more solve.
  void ritz_vectors(Block<T> x) {
    constexpr bool is_inverse = std::same_as<Transform, Inverse<T>>;
    const auto size = basis_.size();
    const Dense<T> weights(is_inverse ? size + panel_ : size, x.width, [&](DenseIndex i, DenseIndex j) {
      return i < size ? pairs_.vectors(i, j) : remainders_(i - size, j) / pairs_.values[j];
    });
    site_.sweep(Combination<T>(basis_.panels(0, weights.rows()), weights, {x}), {});
  }

 private:
  /// The basis for one pair, and its panels beyond twice the wanted columns for several.
  static constexpr DenseIndex single_basis = 20, spare_panels = 8;
  static constexpr double check_cost = 32;    ///< of the small eigenproblem, in rows for each of its entries
  static constexpr double speeding_up = 0.7;  ///< the share of the forecast steps that are mostly enough
  /// The residual at which the recurrence may stop gaining.
  static constexpr double recurrence_rounding = 1e-11;
  /// The products that may pass with no progress.
  static constexpr double idle_if_hopeless = 60, idle_products = 5000;
  static constexpr double copy_distance = 1e3;  ///< in goals, within which Ritz values may be one eigenvalue
  static constexpr double goal_share = 0.9;     ///< the residuals are estimates, so it aims a little lower
  /// The shortfalls below which a first polynomial, and a later one, no longer repay a new basis.
  static constexpr double first_polynomial = 1e4, later_polynomial = 1e6;

  [[nodiscard]] DenseIndex whole_panels(DenseIndex columns) const {
    const auto step = std::max(panel_, full_panel);
    return (columns + step - 1) / step * step;
  }

  [[nodiscard]] Estimate estimate(DenseIndex j) const {
    return op_.estimate(pairs_.values[j], remainders_.col_range(j, 1).norm());
  }

  [[nodiscard]] double goal(DenseIndex j, double gap = 0) const {
    return threshold(search_.problem.goal, tightening_.factor(), j, gap);
  }
  [[nodiscard]] double threshold(const Goal& goal, double factor, DenseIndex j, double gap) const {
    const auto shift = std::real(search_.problem.a.shift);
    const auto own = factor * goal.threshold(shift + search_.sign * estimate(j).eigenvalue, gap, 0, shift);
    return std::max(own, goal.unpreconditioned_floor() *
                             (search_.m != nullptr ? rounding_share(goal.sharpness.least_weight) : 1));
  }

  /// Fills the first panel with random mixtures of the columns of V Y.
  void mix_start(const MultiVector<T>& v, const Dense<T>& y) {
    const auto mixed = std::min(panel_, y.cols());
    const Dense<T> mixture(y.cols(), mixed, [this](DenseIndex i, DenseIndex j) {
      return T((i % panel_ == j ? 1 : 0) + uniform(j, i) - 0.5);
    });
    site_.sweep(Combination<T>(v, y * mixture, {basis_.panel(0).columns(0, mixed)}), {});
    fill_at_random(site_, basis_.panel(0).columns(mixed, panel_ - mixed), search_.locked.width);
  }

  /// Finds the Ritz pairs, best first.
  void check() {
    const auto size = basis_.size();
    const HermitianSpectrum spectrum(basis_.projection());
    const auto& values = spectrum.values();
    std::vector<DenseIndex> order(size);
    std::iota(order.begin(), order.end(), 0);
    if (std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
      std::ranges::stable_sort(order, std::greater(), [&](DenseIndex j) { return op_.rank(values[j]); });
    // Only a restart reads more than the first few.
    if (size < most_) order.resize(std::min(size, wanted_ + 2 * std::max(panel_, full_panel)));
    pairs_ = {{}, spectrum.vectors(order)};
    for (const auto j : order) pairs_.values.push_back(values[j]);
    remainders_ = basis_.remainder() * pairs_.vectors;
    review();
  }

  /// Sets the products by which the pairs will be done, if they go on converging as they have since the last
  /// check. They mostly speed up.
  void forecast(double products) {
    const auto digits = std::log(shortfall_);
    const auto rate =
        (std::exchange(digits_left_, digits) - digits) / (products - std::exchange(checked_at_, products));
    likely_done_ = rate > 0 ? products + speeding_up * digits / rate : HUGE_VAL;
  }

  /// Finds how far the wanted pairs are from their goals.
  void review() {
    shortfall_ = strict_shortfall_ = 0;
    residual_ = 0;
    for (DenseIndex j = 0; j < wanted_; ++j) {
      const auto residual = estimate(j).residual;
      const auto gap = j + 1 == wanted_ ? surroundings().gap : 0;
      const auto aim = goal_share * goal(j, gap);
      if (!(residual <= aim * shortfall_)) shortfall_ = residual / aim;
      strict_shortfall_ = std::max(
          strict_shortfall_, residual / (goal_share * threshold(search_.problem.goal.strict(), 1, j, gap)));
      residual_ = std::max(*residual_, residual);
    }
  }

  Task<> restart() {
    if constexpr (std::same_as<Transform, Chebyshev<T>>) {
      const auto value = [&](DenseIndex j) { return estimate(j).eigenvalue; };
      const auto far = estimate(most_ - 1);
      if (strict_shortfall_ > (op_.degree() > 1 ? later_polynomial : first_polynomial) &&
          op_.sharpen(value(0), value(wanted_ - 1), value(kept_ - 1), far.eigenvalue + far.residual,
                      most_degree_)) {
        mix_start(basis_.panels(0, most_), pairs_.vectors.col_range(0, std::max(wanted_, panel_)));
        co_await basis_.begin();
        pairs_ = {};
        co_return;
      }
    }
    basis_.compress(pairs_.vectors.col_range(0, kept_));
    pairs_ = {};
  }

  const BlockSearch<T>& search_;
  Site& site_;
  Transform& op_;
  GoalFactor tightening_;
  Index most_degree_;
  DenseIndex wanted_;
  DenseIndex panel_;
  /// The basis grows to the one size, and restarts at the other.
  DenseIndex most_;
  DenseIndex kept_;
  KrylovBasis<T> basis_;
  Eigenpairs<T> pairs_;
  /// Each pair's residual, along the last panel.
  Dense<T> remainders_;
  /// The largest ratio of a wanted pair's residual to its goal, and to its strict one.
  double shortfall_ = 0;
  double strict_shortfall_ = 0;
  std::optional<double> residual_;
  /// The products at the last check, and the logarithm of the shortfall then. A start's residual is about 1.
  double checked_at_ = 0;
  double digits_left_ = -std::log(search_.problem.goal.tolerance);
  double likely_done_ = HUGE_VAL;
};

enum class Check : std::uint8_t { by_lobpcg, by_caller };

/// The recurrence only estimates its residuals. LOBPCG measures them, and finds what is left to find. An
/// exact inverse's estimates need that only near rounding.
template <Number T, LanczosOperator<T> Transform>
Task<Finding> lanczos(const BlockSearch<T>& search, Transform& op, DenseIndex panel, Index most_degree,
                      Check check) {
  const auto& problem = search.problem;
  problem.site.enter(Phase::iterations);
  if (problem.goal.limit == 0) co_return Finding{Ending::exhausted};
  OwnedBlock<T> best(problem.site, 0);
  Surroundings around;
  {
    ThickRestart<T, Transform> iteration(search, op, panel, most_degree);
    const auto ending = co_await iteration.iterate();
    if (!iteration.has_pairs()) co_return Finding{ending};
    const bool is_certain = iteration.certain() == problem.x.width;
    if (has_settled(ending) && !is_certain &&
        (panel < panel_width(problem.x.width) || check == Check::by_caller))
      co_return Finding{Ending::declined};
    around = iteration.surroundings();
    const bool is_final =
        !has_settled(ending) || check == Check::by_caller ||
        (search.m != nullptr && ending == Ending::reached && is_certain && iteration.is_clear_of_rounding());
    if (!is_final)
      best = OwnedBlock<T>(problem.site, problem.x.width == 1 ? 1 : whole_registers(problem.x.width + 2));
    iteration.ritz_vectors(is_final ? problem.x : best.all());
    if (is_final)
      co_return Finding{ending, problem.a.shift + search.sign * iteration.first_eigenvalue(), around};
    if (const auto certain = iteration.certain(); certain < problem.x.width)
      fill_at_random(problem.site, best.all().columns(certain, best.all().width - certain),
                     problem.locked + 1);
  }
  auto polishing = block_lobpcg(search, std::move(best));
  auto finding = co_await polishing;
  if (finding.around.gap == 0) finding.around = around;
  co_return finding;
}

}  // namespace

template <Number T>
Task<Finding> solve(const Lanczos& method, const LocalProblem<T>& problem) {
  problem.a.shift = method.bound / problem.a.form.unit;
  auto locked = load_locked(problem);
  const BlockSearch<T> search{problem, locked.all(), method.sign, nullptr, method.patience};
  const auto widest = panel_width(problem.x.width);
  // The user's own product takes each vector alone, so two are tried first.
  for (auto panel = problem.a.form.products && !problem.a.form.array ? std::min<DenseIndex>(2, widest)
                                                                     : widest;
       ; panel = widest) {
    Chebyshev<T> op(problem.site, problem.a, method.sign, panel);
    const auto finding = co_await lanczos(search, op, panel, method.most_degree, Check::by_lobpcg);
    if (finding.ending != Ending::declined || panel == widest) co_return finding;
    // A snapshot may have left Ritz vectors in the start, and they lack the very copies that are sought.
    fill_at_random(problem.site, problem.x, problem.locked + 2);
  }
}

template <Number T>
Task<Finding> solve(const InverseLanczos& method, const LocalProblem<T>& problem) {
  problem.a.shift = method.shift / problem.a.form.unit;
  const auto mass_form = problem.a.form.of_mass();
  const auto mass = mass_form.unit > 0 ? make_map<T>(problem.site, mass_form) : nullptr;
  ShiftInvertOperator<T> inverse(problem, {Krylov::none, method.factors}, problem.a, mass.get());
  const bool suits = co_await inverse.set_up();
  if (!suits) co_return Finding{Ending::declined};
  auto locked = load_locked(problem);
  Inverse<T> op{inverse, method.factors.offset / problem.a.form.unit, mass.get()};
  const BlockSearch<T> search{problem, locked.all(), method.factors.sign, &inverse.preconditioner()};
  const auto vertices = co_await allreduce_count(problem.site, problem.site.size());
  const auto check =
      method.factors.structure == Structure::definite && !mass ? Check::by_lobpcg : Check::by_caller;
  Finding finding{Ending::declined};
  // A panel shows as many copies of an eigenvalue as it has columns.
  constexpr DenseIndex widest_panel = 16;
  for (auto panel = panel_width(problem.x.width); finding.ending == Ending::declined && panel <= widest_panel;
       panel *= 2) {
    // The basis must leave room in the space.
    constexpr std::size_t panels_of_room = 12;
    if (check == Check::by_caller &&
        2 * problem.x.width + panels_of_room * static_cast<std::size_t>(panel) > vertices)
      break;
    if (panel > full_panel) fill_at_random(problem.site, problem.x, panel);
    finding = co_await lanczos(search, op, panel, 1, check);
  }
  if (mass) finding.around = finding.around.times(1 / mass_form.unit);
  co_return finding;
}

template Task<Finding> solve(const Lanczos&, const LocalProblem<double>&);
template Task<Finding> solve(const Lanczos&, const LocalProblem<Complex>&);
template Task<Finding> solve(const InverseLanczos&, const LocalProblem<double>&);
template Task<Finding> solve(const InverseLanczos&, const LocalProblem<Complex>&);

}  // namespace agents::detail
