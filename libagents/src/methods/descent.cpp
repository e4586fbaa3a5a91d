#include "methods/descent.hpp"

namespace agents::detail {

/// The Q-norm cannot grow under the theorems. This allows for rounding.
constexpr double growth_allowed = 1 + 1e-6;

template <Number T>
Task<> DescentStopping<T>::end_step(const T* ax) {
  constexpr std::uint64_t test_interval = 10;
  Site& site = problem_.site;
  const auto n = site.iterations();
  if (!problem_.goal.fixed && (n % test_interval == 0 || n == problem_.goal.limit)) {
    const auto sums = co_await site.sum(
        [ax, x = x_.values(), m = m_](auto i) { return Norms::terms(x[i], -ax[i], square(x[i]) / m[i]); });
    ending_ = rule_.test(Norms(sums));
    if (!ending_ && sums[Norms::width] > growth_allowed * least_norm_) ending_ = Ending::grew;
    if (!ending_ && n == problem_.goal.limit) ending_ = Ending::exhausted;
    if (ending_) co_return;
    // Plain steps shrink the Q-norm every time; accelerated ones only keep it below the start's.
    if (x_.plain || n == 0) least_norm_ = std::min(least_norm_, sums[Norms::width]);
  }
  x_.advance();
  co_await site.tick(Block(x_.values()).reals(), rule_.relative_residual());
}

template <Number T>
Task<Finding> DescentStopping<T>::finish() {
  Site& site = problem_.site;
  const auto* const x = x_.values();
  if (!ending_) {
    // With no global sum so far, compares the last iterate's size with the start's.
    site.enter(Phase::check);
    Workspace<T> work(site, 1);
    site.load(input::start, Block(work[0]));
    const auto sizes = co_await site.sum([x, start = work[0], m = m_](auto i) {
      return std::array{square(x[i]) / m[i], square(start[i]) / m[i]};
    });
    ending_ = sizes[0] <= (growth_allowed * sizes[1]) ? Ending::completed : Ending::grew;
  }
  site.update([x, answer = problem_.x.data](auto i) { answer[i] = x[i]; });
  co_return Finding{*ending_, rule_.best_quotient() + problem_.a.shift};
}

template class DescentStopping<double>;
template class DescentStopping<Complex>;

}  // namespace agents::detail
