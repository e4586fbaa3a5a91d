#include "methods/inverse_iteration.hpp"

#include "methods/bicgstab.hpp"
#include "methods/cgls.hpp"
#include "methods/lobpcg.hpp"
#include "methods/minres.hpp"

namespace agents::detail {
namespace {

/// A* A
template <Number T>
class Folded final : public LinearMap<T> {
 public:
  Folded(Site& site, LinearMap<T>& a) : a_(a), between_(site, 1) {}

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

template <Number T>
class InverseIteration {
 public:
  InverseIteration(const LocalProblem<T>& problem, Budget budget)
      : site_(problem.site),
        a_(problem.a),
        goal_(problem.goal),
        x_(problem.x.data),
        vectors_(site_, 3),
        budget_(budget) {}

  /// Chooses the inner solver, and builds its preconditioner at the map's present shift.
  Task<bool> use(CycleOf<T> solver) {
    solver_ = solver;
    const bool normal = solver == cycle_of<Cgls, T>;
    // The push adds to A what its row sums do not show, so no row may count as nearly empty.
    const Diagonal q{normal ? Diagonal::Rule::balanced : Diagonal::Rule::paper, 1e-4 * a_.form.unit};
    return m_.emplace(site_, q, normal ? Equations::normal : Equations::plain).set_up(a_);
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
    if (residual <= goal_.tolerance) co_return Ending::reached;
    if (site_.iterations() >= goal_.limit) co_return Ending::exhausted;
    co_return std::nullopt;
  }

  /// After `assess`: x becomes (H - shift)^-1 x, up to length and to `reduction` times its residual.
  Task<Ending> step(T shift, double reduction) {
    T *const x = x_, *const u = vectors_[1], *const b = vectors_[2];
    a_.shift = shift;
    if (budget_.work > 0 && factorised_at_ != shift) {
      const bool made =
          co_await factors_
              .emplace(site_, Factorisation{budget_, Structure::general, 1, 1e-15 * a_.form.unit})
              .set_up(a_);
      factorised_at_ = shift;
      if (!made) budget_ = {};
    }
    if (budget_.work > 0) {
      co_await factors_->apply(x, x, {});
      co_await site_.tick(Block(x).reals(), residual);
      co_return Ending::reached;
    }
    const auto push = std::real(theta - shift) < 0 ? -1.0 : 1.0;
    site_.update([=, along = theta - shift + push](auto i) {
      u[i] = x[i];
      b[i] = along * x[i];
    });
    Stiffened<T> map(site_, a_, u, push);
    const System<T> system{site_, map, x, b, *m_, m_->row_weights(), goal_.limit};
    StoppingRule rule(StoppingRule::Target::linear_system, 0.3 * goal_.tolerance, reduction);
    const auto ending = co_await solve_krylov(solver_, system, rule);
    // A solver with no guarantee may leave x worse than it found it.
    if (solver_ == cycle_of<Bicgstab, T> && ending != Ending::reached)
      site_.update([=](auto i) { x[i] = u[i]; });
    co_return ending;
  }

  /// Solving more finely than this is wasted on a step whose shift is the quotient.
  [[nodiscard]] double newton_reduction() const { return std::min(1e-2, 100 * residual); }
  [[nodiscard]] const T* product() { return vectors_[0]; }

  T theta{};
  double residual = 0;

 private:
  Site& site_;
  ShiftedMap<T>& a_;
  const Goal& goal_;
  T* x_;
  Workspace<T> vectors_;
  std::optional<DiagonalPreconditioner<T>> m_;
  CycleOf<T> solver_ = nullptr;
  Budget budget_;
  std::optional<FactorisationPreconditioner<T>> factors_;
  std::optional<T> factorised_at_;
};

enum class IfUnclear : std::uint8_t { press_on, give_up };

template <Number T>
Task<Finding> refine(InverseIteration<T>& iteration, T guess, int steps_at_guess, IfUnclear doubt) {
  constexpr int most_steps = 80;
  constexpr double standing_out = 0.01;
  for (int step = 0;; ++step) {
    const auto ending = co_await iteration.assess();
    if (ending || step == most_steps) co_return Finding{ending.value_or(Ending::stalled), iteration.theta};
    const bool clear = iteration.residual <= standing_out * std::abs(iteration.theta - guess);
    if (clear && step > 0) steps_at_guess = -1;
    if (step == steps_at_guess && doubt == IfUnclear::give_up)
      co_return Finding{Ending::stalled, iteration.theta};
    const bool at_guess = step < steps_at_guess;
    co_await iteration.step(at_guess ? guess : iteration.theta,
                            at_guess ? 1e-4 : iteration.newton_reduction());
  }
}

/// x = H x + laziness theta x, while that cuts the residual quickly. Laziness damps a periodic graph's swing.
Task<> power_steps(Site& site, LinearMap<double>& h, const Goal& goal, double* x) {
  constexpr double laziness = 0.2;
  constexpr std::uint64_t trial = 40;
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

}  // namespace

template <Number T>
Task<Finding> solve(const Nearest& method, const LocalProblem<T>& problem) {
  const auto& [site, a, x, goal, locked] = problem;
  const auto guess = a.shift;
  InverseIteration iteration(problem, method.budget);
  co_await iteration.use(method.hermitian ? cycle_of<Minres, T> : cycle_of<Cgls, T>);
  if (method.hermitian) {
    DiagonalPreconditioner<T> m(site, {Diagonal::Rule::tight, method.floor}, Equations::normal);
    co_await m.set_up(a);
    site.enter(Phase::iterations);
    Folded<T> folded(site, a);
    const auto enough = [](double theta) { return std::max(1e-14, 1e-7 * std::abs(theta)); };
    const ExtremeSearch<T> least{site, folded, x.data, 1, &m, enough, goal.limit};
    co_await lobpcg(least);
  }
  site.enter(Phase::iterations);
  // Eigenvalues too close to the shift for A* A to tell apart are quickly told apart by steps at the shift.
  const auto doubt = !method.hermitian && std::same_as<T, double> ? IfUnclear::give_up : IfUnclear::press_on;
  co_return co_await refine(iteration, guess, method.hermitian ? 8 : 20, doubt);
}

Task<Finding> solve(const Noda& method, const LocalProblem<double>& problem) {
  constexpr int most_steps = 300;
  Site& site = problem.site;
  auto& a = problem.a;
  auto* const x = problem.x.data;
  site.enter(Phase::iterations);
  co_await power_steps(site, a, problem.goal, x);

  InverseIteration iteration(problem, method.budget);
  const auto* const hx = iteration.product();
  CycleOf<double> solver = cycle_of<Bicgstab, double>;
  double margin = 4;
  auto before = std::numeric_limits<double>::infinity();
  for (int step = 0;; ++step) {
    const auto ending = co_await iteration.assess();
    if (ending || step == most_steps) co_return Finding{ending.value_or(Ending::stalled), iteration.theta};
    // The largest ratio bounds the root from above, but rounding in tiny entries can make it useless.
    // A margin of some residuals then serves, and widens whenever it proves too small.
    const auto ratio = co_await site.maximum([=](auto i) { return hx[i] / std::max(x[i], 1e-300); });
    if (iteration.residual >= before) margin *= 4;
    before = iteration.residual;
    a.shift = std::min(ratio[0], iteration.theta + margin * iteration.residual);
    co_await iteration.use(solver);
    const auto inner_ending = co_await iteration.step(a.shift, iteration.newton_reduction() / 10);
    if (inner_ending != Ending::reached) solver = cycle_of<Cgls, double>;
    site.update([=](auto i) { x[i] = std::abs(x[i]); });
  }
}

template Task<Finding> solve(const Nearest&, const LocalProblem<double>&);
template Task<Finding> solve(const Nearest&, const LocalProblem<Complex>&);

}  // namespace agents::detail
