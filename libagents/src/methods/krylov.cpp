#include "methods/krylov.hpp"

namespace agents::detail {

template <Number T>
Task<Ending> solve_krylov(CycleOf<T> method, const System<T>& system, StoppingRule& rule) {
  constexpr int most_idle_cycles = 2;
  Site& site = system.site;
  Workspace<T> work(site, 1);
  T* const r = work[0];
  const Kernel residual([r, x = system.x, b = system.b](auto i) {
    r[i] = (b != nullptr ? b[i] : T{}) - r[i];
    return Norms::terms(x[i], r[i]);
  });
  auto best = std::numeric_limits<double>::infinity();
  for (int idle_cycles = 0;;) {
    co_await system.a.apply(Side::forward, system.x, r, residual);
    const Norms now(co_await site.sum<Norms::width>());
    if (const auto ending = rule.test(now)) co_return *ending;
    if (site.iterations() >= system.limit) co_return Ending::exhausted;
    idle_cycles = now.residual < best / 2 ? 0 : idle_cycles + 1;
    if (idle_cycles == most_idle_cycles) co_return Ending::stalled;
    best = std::min(best, now.residual);

    Cycle cycle(rule, now);
    const bool definite = co_await method(system, r, cycle);
    if (!definite) co_return Ending::indefinite;
  }
}

template Task<Ending> solve_krylov(CycleOf<double>, const System<double>&, StoppingRule&);
template Task<Ending> solve_krylov(CycleOf<Complex>, const System<Complex>&, StoppingRule&);

}  // namespace agents::detail
