// From a recipe to the coroutine that every site runs.
#include "methods/descent.hpp"
#include "methods/filter_map.hpp"
#include "methods/krylov.hpp"
#include "methods/lobpcg.hpp"
#include "methods/preconditioner.hpp"
#include "methods/refinement.hpp"

namespace agents::detail {
namespace {

struct Prepared {
  Recipe recipe;
  FilterSchedules schedules;
};

template <Number T>
Task<> precondition(Site& site, ShiftedMap<T>& a, const Plan& plan, Routine rule, double* gain,
                    double* weights) {
  if (rule == Routine::pgda) return precondition_pgda(site, a, plan, gain, weights);
  return precondition_spgda(site, a, plan, gain);
}

template <Number T>
Task<Finding> by_descent(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x) {
  Workspace<double> work(site, 1);
  co_await precondition(site, a, plan, plan.routine, work[0], nullptr);
  site.enter(Phase::iterations);
  co_return co_await descend(site, a, plan, work[0], x);
}

template <Number T>
Task<Finding> by_krylov(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x) {
  const bool has_b = site.has_input(input::right_side);
  const bool weighted = plan.scaling == Scaling::balanced || site.has_input(input::metric);
  Workspace<double> diagonals(site, weighted ? 2 : 1);
  Workspace<T> right(site, has_b ? 1 : 0);
  auto* const weights = weighted ? diagonals[1] : nullptr;
  if (has_b) site.load(input::right_side, right[0]);
  if (site.has_input(input::metric)) site.load(input::metric, weights);
  co_await precondition(site, a, plan, plan.routine, diagonals[0], weights);

  site.enter(Phase::iterations);
  Judge judge(has_b ? Judge::Problem::nonsingular_system : Judge::Problem::null_vector, plan.tolerance);
  const System<T> system{site,         a,       x,          has_b ? right[0] : nullptr,
                         diagonals[0], weights, plan.limit, plan.sign};
  auto ending = co_await solve_krylov(plan.routine, system, judge);
  if (plan.fixed != 0 &&
      (ending == Ending::converged || ending == Ending::stalled || ending == Ending::exhausted)) {
    // Further steps would only amplify rounding, so the remaining iterations leave x as it is.
    while (site.iterations() < plan.limit) co_await site.tick(bundle(x), judge.relative_residual());
    ending = Ending::completed;
  }
  co_return Finding{ending, judge.best_quotient()};
}

template <Number T>
Task<Finding> by_lobpcg(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x) {
  const bool preconditioned = plan.scaling == Scaling::jacobi;
  Workspace<double> work(site, preconditioned ? 1 : 0);
  auto* const stiffness = preconditioned ? work[0] : nullptr;
  if (preconditioned)
    site.update([&](auto i) { stiffness[i] = std::abs(a.diagonal(i) - plan.bound) + plan.floor; });
  site.enter(Phase::iterations);
  const Extreme<T> problem{site,           a, x,          plan.sign,  stiffness, plan.bound,
                           plan.tolerance, 0, plan.limit, plan.locked};
  co_return co_await lobpcg(problem);
}

template <Number T>
Task<Finding> apply_once(Site& site, ShiftedMap<T>& a, T* x) {
  Workspace<T> work(site, 1);
  site.enter(Phase::iterations);
  co_await a.apply(Side::forward, x, work[0], {});
  std::copy_n(work[0], site.size(), x);
  co_return Finding{};
}

template <Number T>
Task<Finding> least_diagonal(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x) {
  Workspace<double> work(site, 2);
  co_await precondition(site, a, plan, plan.rule, work[0], work[1]);
  std::copy_n(work[0], site.size(), x);
  co_return Finding{};
}

template <Number T>
Task<Finding> dispatch(Site& site, ShiftedMap<T>& a, const Plan& plan, T* x) {
  switch (plan.routine) {
    case Routine::spgda:
    case Routine::pgda:
      if (plan.acceleration != Acceleration::krylov && plan.scaling != Scaling::balanced) {
        return by_descent(site, a, plan, x);
      }
      [[fallthrough]];
    case Routine::minres:
    case Routine::bicgstab: return by_krylov(site, a, plan, x);
    case Routine::lobpcg: return by_lobpcg(site, a, plan, x);
    case Routine::nearest_hermitian: return nearest_hermitian(site, a, plan, x);
    case Routine::nearest: return nearest(site, a, plan, x);
    case Routine::apply: return apply_once(site, a, x);
    case Routine::least_diagonal: return least_diagonal(site, a, plan, x);
    case Routine::perron:
      if constexpr (std::same_as<T, double>) return perron(site, a, plan, x);
  }
  refuse("the recipe names no known method");
}

template <Number T>
Task<Finding> run(Site& site, const Prepared& prepared) {
  const auto& recipe = prepared.recipe;
  std::unique_ptr<ShiftedMap<T>> a;
  if (recipe.shape == Shape::filter) {
    a = make_filter_map<T>(site, prepared.schedules);
  } else {
    a = std::make_unique<MatrixMap<T>>(site, recipe.channels.front());
  }
  a->shift = narrow<T>(recipe.plan.shift);
  Workspace<T> iterate(site, 1);
  site.load(input::start, iterate[0]);
  const auto finding = co_await dispatch(site, *a, recipe.plan, iterate[0]);
  site.answer(bundle(iterate[0]));
  co_return finding;
}

}  // namespace

Program make_program(const Recipe& recipe) {
  const auto prepared = std::make_shared<const Prepared>(
      Prepared{recipe, {HornerSchedule(recipe, Side::forward), HornerSchedule(recipe, Side::adjoint)}});
  return [prepared](Site& site) {
    return prepared->recipe.plan.field == Field::complex ? run<Complex>(site, *prepared)
                                                         : run<double>(site, *prepared);
  };
}

}  // namespace agents::detail
