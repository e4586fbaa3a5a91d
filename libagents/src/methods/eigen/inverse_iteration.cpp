#include "methods/eigen/inverse_iteration.hpp"

#include "methods/eigen/lobpcg.hpp"
#include "methods/linear/shift_invert.hpp"

namespace agents::detail {
namespace {

/// A* A
template <Number T>
class NormalOperator final : public LinearMap<T> {
 public:
  NormalOperator(Site& site, LinearMap<T>& a) : a_(a), between_(site, 1) {}

  Task<> apply(Side /*side*/, Block<T> x, Block<T> y, Pass then) override {
    co_await a_.apply(Side::forward, x, between_[0], {});
    co_await a_.apply(Side::adjoint, between_[0], y, then);
  }

 private:
  LinearMap<T>& a_;
  Workspace<T> between_;
};

/// A + push u u*. Solving with it for a multiple of u gives the direction of A^-1 u, as inverse iteration
/// needs, but it stays well conditioned as A becomes singular along u.
template <Number T>
class Stiffened final : public LinearMap<T> {
 public:
  Stiffened(Site& site, LinearMap<T>& a, const T* u, double push) : site_(site), a_(a), u_(u), push_(push) {}

  Task<> apply(Side side, Block<T> from, Block<T> to, Pass then) override {
    const auto *const u = u_, *const x = from.data;
    auto* const y = to.data;
    const auto overlap =
        co_await site_.sum([=](auto i) { return std::array{inner(u[i], x[i]), cross(u[i], x[i])}; });
    const Kernel stiffen(
        [=, along = push_ * narrow<T>({overlap[0], overlap[1]})](auto i) { y[i] += along * u[i]; });
    const auto both = [&](std::size_t begin, std::size_t end, double* sums) {
      stiffen(begin, end, nullptr);
      if (then.run) then.run(begin, end, sums);
    };
    co_await a_.apply(side, from, to, Pass{both, then.width});
  }

 private:
  Site& site_;
  LinearMap<T>& a_;
  const T* u_;
  double push_;
};

/// The iterate, and a step at any shift.
template <Number T>
class InverseIterate {
 public:
  InverseIterate(const LocalProblem<T>& problem, Budget budget)
      : problem_(problem),
        site_(problem.site),
        a_(problem.a),
        x_(problem.x.data),
        vectors_(site_, 3),
        budget_(budget) {}

  /// Chooses the inner solver, and builds its preconditioner at the map's present shift.
  Task<bool> use(Krylov method) {
    // The push adds to A what its row sums do not show, so no row may count as nearly empty.
    constexpr double floor = 1e-4;
    method_ = method;
    const Diagonal q{method == Krylov::cgls ? Diagonal::Rule::balanced : Diagonal::Rule::paper,
                     floor * a_.form.unit};
    return iterative_.emplace(problem_, KrylovSolver{method, q}, a_).set_up();
  }

  /// Normalises x, and finds H x, the quotient and the residual. Gives the ending if there is one.
  Task<std::optional<Ending>> assess() {
    T *const x = x_, *const hx = vectors_[0];
    a_.shift = T{};
    const Kernel measure(
        [=](auto i) { return std::array{square(x[i]), inner(x[i], hx[i]), cross(x[i], hx[i])}; });
    co_await a_.apply(Side::forward, x, hx, measure);
    const auto sums = co_await site_.sum<3>();
    if (!(sums[0] > 0 && std::isfinite(sums[0]))) co_return Ending::grew;
    theta = narrow<T>(Complex(sums[1], sums[2]) / sums[0]);
    const auto error = co_await site_.sum([=, unit = 1 / std::sqrt(sums[0]), quotient = theta](auto i) {
      x[i] *= unit;
      hx[i] *= unit;
      return std::array{square(hx[i] - quotient * x[i])};
    });
    residual = std::sqrt(error[0]);
    if (residual <= std::max(goal(), least_goal())) co_return Ending::reached;
    if (site_.iterations() >= problem_.goal.limit) co_return Ending::exhausted;
    co_return std::nullopt;
  }

  /// After `assess`: x becomes (H - shift)^-1 x, up to length and to `reduction` times its residual.
  Task<Ending> step(T shift, double reduction) {
    T *const x = x_, *const u = vectors_[1], *const b = vectors_[2];
    a_.shift = shift;
    if (budget_.work > 0 && factorised_at_ != shift) {
      const Factorisation factors{budget_, Structure::general, 1, least_residual * a_.form.unit};
      const bool made = co_await direct_.emplace(problem_, KrylovSolver{Krylov::none, factors}, a_).set_up();
      factorised_at_ = shift;
      if (!made) budget_ = {};
    }
    if (budget_.work > 0) {
      co_await direct_->apply(Side::forward, x, x, {});
      co_await site_.tick(Block(x).reals(), residual);
      co_return Ending::reached;
    }
    const auto push = std::real(theta - shift) < 0 ? -1.0 : 1.0;
    site_.update([=, along = theta - shift + push](auto i) {
      u[i] = x[i];
      b[i] = along * x[i];
    });
    Stiffened<T> map(site_, a_, u, push);
    StoppingRule rule(StoppingRule::Target::linear_system, inner_share * goal(), reduction);
    const auto ending = co_await iterative_->iterate(map, x, b, rule);
    // A solver with no guarantee may leave x worse than it found it.
    if (method_ == Krylov::bicgstab && ending != Ending::reached) site_.update([=](auto i) { x[i] = u[i]; });
    co_return ending;
  }

  /// Solving more finely than this is wasted on a step whose shift is the quotient.
  [[nodiscard]] double newton_reduction() const {
    return std::min(least_reduction, residual / least_reduction);
  }
  [[nodiscard]] const T* product() { return vectors_[0]; }

  T theta{};
  double residual = 0;

 private:
  [[nodiscard]] double goal() const { return problem_.goal.threshold(std::abs(theta)); }
  /// Its solves round as the heaviest rows do.
  [[nodiscard]] double least_goal() const { return std::min(problem_.goal.tolerance, rounding_residual / 4); }

  static constexpr double inner_share = 0.3;       ///< of the tolerance, below which no system is solved
  static constexpr double least_reduction = 1e-2;  ///< a rougher solve would lose the quadratic convergence

  const LocalProblem<T>& problem_;
  Site& site_;
  ShiftedMap<T>& a_;
  T* x_;
  Workspace<T> vectors_;
  Krylov method_ = Krylov::cgls;
  std::optional<ShiftInvertOperator<T>> iterative_;
  Budget budget_;
  std::optional<ShiftInvertOperator<T>> direct_;
  std::optional<T> factorised_at_;
};

/// x <- offset (A + offset)^-1 x, which keeps a null vector as it is, and shrinks the rest by offset / gap.
template <Number T>
Task<Finding> at_fixed_shift(const Factorisation& factors, const LocalProblem<T>& problem) {
  constexpr int most_steps = 50;  // more would be needed only if the gap is no larger than the offset
  constexpr double residual_floor = least_residual / 10;  // below it, a residual shrinks only by luck
  constexpr double least_gap = 1e-3;                      // in offsets, that the shrinking can show
  Site& site = problem.site;
  ShiftInvertOperator<T> inverse(problem, {Krylov::none, factors}, problem.a);
  const bool suits = co_await inverse.set_up();
  if (!suits) co_return Finding{Ending::declined};
  site.enter(Phase::iterations);
  Workspace<T> work(site, 1);
  T *const x = problem.x.data, *const ax = work[0];
  const Kernel measure([=](auto i) { return Norms::terms(x[i], -ax[i]); });
  const auto offset = factors.offset / problem.a.form.unit;
  const Kernel shrink([=](auto i) { x[i] *= offset; });
  StoppingRule rule(StoppingRule::Target::null_vector, problem.goal.tolerance);
  double before = 0;
  for (int step = 0;; ++step) {
    co_await problem.a.apply(Side::forward, x, ax, measure);
    auto ending = rule.test(Norms(co_await site.sum<Norms::width>()));
    // Far from normal, a matrix can nearly annihilate a vector with no eigenvalue near.
    if (ending == Ending::vanished && factors.structure == Structure::general) ending = Ending::declined;
    // A second step shows the gap.
    if (ending == Ending::reached && step == 1 && site.iterations() < problem.goal.limit) ending.reset();
    if (!ending && site.iterations() >= problem.goal.limit) ending = Ending::exhausted;
    const auto now = std::max(rule.relative_residual().value_or(0), residual_floor);
    const auto gap = step > 1 ? offset * std::max(before / now - 1, least_gap) : 0;
    if (ending || step == most_steps)
      co_return Finding{ending.value_or(Ending::declined),
                        rule.best_quotient() + problem.a.shift,
                        {.felt_gap = std::min(gap, 1.0)}};
    before = now;
    co_await site.tick(problem.x.reals(), rule.relative_residual());
    co_await inverse.apply(Side::forward, x, x, shrink);
  }
}

/// Minimises |A x| / |x|, as far as the squares of the eigenvalues can be told apart.
template <Number T>
Task<> approach_nearest(double floor, const LocalProblem<T>& problem) {
  constexpr double half_the_digits = 1e-7;
  DiagonalPreconditioner<T> m(problem.site, {Diagonal::Rule::tight, floor}, Equations::normal);
  co_await m.set_up(problem.a);
  problem.site.enter(Phase::iterations);
  NormalOperator<T> normal(problem.site, problem.a);
  const auto enough = [](double theta, double /*rows*/) -> ExtremeSearch<T>::Levels {
    return {std::max(rounding_residual, half_the_digits * std::abs(theta))};
  };
  const ExtremeSearch<T> least{problem.site, normal, problem.x.data, 1, &m, enough, problem.goal.limit};
  co_await lobpcg(least);
}

template <Number T>
Task<Finding> at_rayleigh_shifts(const InverseIteration& method, const LocalProblem<T>& problem) {
  constexpr int most_steps = 80;               // it converges quadratically, or not at all
  constexpr double standing_out = 0.01;        // a pair's residual, as a share of its distance from the guess
  constexpr double reduction_at_guess = 1e-4;  // a rougher solve could favour another pair
  constexpr int most_at_guess = 8;             // x has been brought near already
  constexpr double unresolved = 1e-6;          // a distance whose square is near rounding level
  const auto guess = problem.a.shift;
  InverseIterate iterate(problem, method.factors.budget);
  co_await iterate.use(Krylov::minres);
  co_await approach_nearest(method.floor, problem);
  problem.site.enter(Phase::iterations);
  for (int step = 0, steps_at_guess = most_at_guess;; ++step) {
    const auto ending = co_await iterate.assess();
    // The first search works on squares, and beside heavy rows cannot tell which light eigenvalue is the
    // nearest.
    const auto distance = std::abs(iterate.theta - guess);
    if (ending == Ending::reached && rounding_share(problem.goal.sharpness.least_weight) < 1 &&
        distance < unresolved && distance > iterate.residual)
      co_return Finding{Ending::declined, iterate.theta};
    if (ending || step == most_steps) co_return Finding{ending.value_or(Ending::stalled), iterate.theta};
    if (step > 0 && iterate.residual <= standing_out * distance) steps_at_guess = -1;
    const bool at_guess = step < steps_at_guess;
    co_await iterate.step(at_guess ? guess : iterate.theta,
                          at_guess ? reduction_at_guess : iterate.newton_reduction());
  }
}

/// x = H x + laziness theta x, while that cuts the residual quickly. Laziness damps a periodic graph's swing.
Task<> power_steps(Site& site, LinearMap<double>& h, const Goal& goal, double* x) {
  constexpr double laziness = 0.2;
  constexpr std::uint64_t trial = 40;  // the steps in which the residual must fall to a quarter
  Workspace<double> work(site, 1);
  auto* const hx = work[0];
  double theta = 0;
  auto to_beat = std::numeric_limits<double>::infinity();
  while (site.iterations() < goal.limit) {
    const Kernel measure([=](auto i) {
      const auto r = hx[i] - theta * x[i];
      return std::array{square(x[i]), x[i] * r, square(r)};
    });
    co_await h.apply(Side::forward, x, hx, measure);
    const auto sums = co_await site.sum<3>();
    const auto residual = std::sqrt(sums[2] / sums[0]);
    theta += sums[1] / sums[0];
    if (!(residual > goal.tolerance && theta > 0)) break;
    if (site.iterations() % trial == 0) {
      if (residual > to_beat) break;
      to_beat = residual / 4;
    }
    site.update([=, unit = 1 / (theta * std::sqrt(sums[0]))](auto i) {
      x[i] = unit * (hx[i] + laziness * theta * x[i]);
    });
    co_await site.tick(x, residual);
  }
}

Task<Finding> at_noda_shifts(Budget budget, const LocalProblem<double>& problem) {
  constexpr int most_steps = 300;  // far from normal, it may creep before it converges
  Site& site = problem.site;
  auto& a = problem.a;
  auto* const x = problem.x.data;
  site.enter(Phase::iterations);
  co_await power_steps(site, a, problem.goal, x);

  InverseIterate iterate(problem, budget);
  const auto* const hx = iterate.product();
  auto solver = Krylov::bicgstab;
  double margin = 4;
  auto before = std::numeric_limits<double>::infinity();
  for (int step = 0;; ++step) {
    const auto ending = co_await iterate.assess();
    if (ending || step == most_steps) co_return Finding{ending.value_or(Ending::stalled), iterate.theta};
    // The largest ratio bounds the root from above, but rounding in tiny entries can make it useless.
    // A margin of some residuals then serves, and widens whenever it proves too small.
    const auto ratio = co_await site.maximum([=](auto i) { return hx[i] / std::max(x[i], least_size); });
    if (iterate.residual >= before) margin *= 4;
    before = iterate.residual;
    a.shift = std::min(ratio[0], iterate.theta + margin * iterate.residual);
    co_await iterate.use(solver);
    constexpr double stricter = 10;  // than a Newton step, as a rough solve may lose the vector's sign
    const auto inner_ending = co_await iterate.step(a.shift, iterate.newton_reduction() / stricter);
    if (inner_ending != Ending::reached) solver = Krylov::cgls;
    site.update([=](auto i) { x[i] = std::abs(x[i]); });
  }
}

}  // namespace

template <Number T>
Task<Finding> solve(const InverseIteration& method, const LocalProblem<T>& problem) {
  if (method.shifts == InverseIteration::Shifts::fixed) return at_fixed_shift(method.factors, problem);
  if (method.shifts == InverseIteration::Shifts::rayleigh) return at_rayleigh_shifts(method, problem);
  if constexpr (std::same_as<T, double>) return at_noda_shifts(method.factors.budget, problem);
  refuse("a Perron root needs a real matrix");
}

template Task<Finding> solve(const InverseIteration&, const LocalProblem<double>&);
template Task<Finding> solve(const InverseIteration&, const LocalProblem<Complex>&);

}  // namespace agents::detail
