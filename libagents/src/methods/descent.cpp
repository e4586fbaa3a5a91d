#include "methods/descent.hpp"

#include "methods/judge.hpp"

namespace agents::detail {
namespace {

constexpr std::uint64_t check_interval = 10;
/// The Q-norm cannot grow under the theorems. This allows for rounding.
constexpr double growth_allowed = 1 + 1e-6;

/// Step k is x += momentum (x - the x before) - length B x.
struct StepWeights {
  double momentum = 0;
  double length = 1;
};

/// Brakhage's nu-method, whose weights depend on the step's number alone.
StepWeights brakhage(std::uint64_t step) {
  constexpr double nu = 4;
  const auto k = static_cast<double>(step);
  const auto common = (k + 2 * nu - 1) * (2 * k + 4 * nu - 1);
  return {.momentum = (k - 1) * (2 * k - 3) * (2 * k + 2 * nu - 1) / (common * (2 * k + 2 * nu - 3)),
          .length = 4 * (2 * k + 2 * nu - 1) * (k + nu - 1) / common};
}

/// With no global sum so far, compares the last iterate's size with the start's.
template <Number T>
Task<Ending> final_check(Site& site, const double* gain, const T* x, T* spare) {
  site.enter(Phase::check);
  site.load(input::start, spare);
  const auto sizes = co_await site.sum(
      [=](auto i) { return std::array{square(x[i]) / gain[i], square(spare[i]) / gain[i]}; });
  co_return sizes[0] <= growth_allowed* sizes[1] ? Ending::completed : Ending::grew;
}

}  // namespace

template <Number T>
Task<Finding> descend(Site& site, LinearMap<T>& a, const Plan& plan, const double* gain, T* iterate) {
  const bool pgda = plan.routine == Routine::pgda;
  const bool plain = plan.acceleration == Acceleration::none;
  Workspace<T> work(site, pgda ? 3 : 2);
  T* x = iterate;
  T* next = work[0];  // holds the x before, until a step overwrites it
  T* const y = work[1];
  T* const z = work[pgda ? 2 : 1];

  Judge judge(Judge::Problem::null_vector, plan.tolerance);
  auto least_norm = std::numeric_limits<double>::infinity();
  std::optional<Ending> ending;
  for (std::uint64_t n = 0; plan.fixed == 0 || n < plan.limit; ++n) {
    const auto weights = plain ? StepWeights{} : brakhage(n + 1);
    const Kernel step(
        [=, momentum = weights.momentum, length = weights.length * (pgda ? 1 : plan.sign)](auto i) {
          next[i] = x[i] + momentum * (x[i] - next[i]) - length * gain[i] * z[i];
        });
    if (pgda) {
      // x -= Q^-2 A* A x
      co_await a.apply(Side::forward, x, y, {});
      co_await a.apply(Side::adjoint, y, z, step);
    } else {
      // x -= Q^-1 A x
      co_await a.apply(Side::forward, x, z, step);
    }

    if (plan.fixed == 0 && (n % check_interval == 0 || n == plan.limit)) {
      const auto sums =
          co_await site.sum([=](auto i) { return Gauge::terms(x[i], -y[i], square(x[i]) / gain[i]); });
      ending = judge.verdict(Gauge(sums));
      if (!ending && sums[Gauge::width] > growth_allowed * least_norm) ending = Ending::grew;
      if (!ending && n == plan.limit) ending = Ending::exhausted;
      if (ending) break;
      // Plain steps shrink the Q-norm every time; accelerated ones only keep it below the start's.
      if (plain || n == 0) least_norm = std::min(least_norm, sums[Gauge::width]);
    }
    std::swap(x, next);
    co_await site.tick(bundle(x), judge.relative_residual());
  }
  if (!ending) ending = co_await final_check(site, gain, x, y);
  site.update([=](auto i) { iterate[i] = x[i]; });
  co_return Finding{*ending, judge.best_quotient()};
}

template Task<Finding> descend(Site&, LinearMap<double>&, const Plan&, const double*, double*);
template Task<Finding> descend(Site&, LinearMap<Complex>&, const Plan&, const double*, Complex*);

}  // namespace agents::detail
