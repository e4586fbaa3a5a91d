// Lanczos's recurrence on B = sign (H - cutoff) makes unit vectors q(k, B) v from the start v, where the q
// are polynomials. Their values at 0 follow from the same recurrence. While those alternate in sign, all
// their roots are positive, so each is at least as large at any negative eigenvalue. The square of v's part
// along such eigenvectors is then at most 1 / (the sum of the q(k, 0)^2). That is the Christoffel function,
// and the bound is Chebyshev, Markov and Stieltjes's. The sum grows exponentially with a rate that only the
// cutoff's distance from the spectrum sets.
#include "methods/eigen/spectrum_probe.hpp"

#include "methods/multivector.hpp"

namespace agents::detail {

template <Number T>
Task<Finding> solve(const SpectrumProbe& method, const LocalProblem<T>& problem) {
  constexpr std::uint64_t most_steps = 200;  // enough for a cutoff a thousandth of the spectrum's width away
  Site& site = problem.site;
  problem.a.shift = method.cutoff / problem.a.form.unit;
  auto locked = load_locked(problem);
  Workspace<T> work(site, 3);
  T *older = work[0], *v = work[1], *next = work[2];
  copy_block(site, problem.x, Block(next));
  site.enter(Phase::iterations);

  // Signs are left out of the q(k, 0), so they must all be positive.
  double q = 1, older_q = 0, total = 1, diagonal = 0, beside = 0;
  for (std::uint64_t step = 0;; ++step) {
    const BlockInnerProduct<T> overlaps{{locked.all()}, {Block(next)}};
    site.sweep(overlaps);
    const Dense<T> along = co_await overlaps.total(site);
    const Kernel measure([=](auto i) { return std::array{square(next[i])}; });
    site.sweep(Combination<T>({locked.all()}, -along, {Block(next)}, Update::add), measure);
    const auto squares = co_await site.sum<1>();
    const auto length = std::sqrt(squares[0]);
    if (step > 0) {
      const auto scaled_q = diagonal * q - beside * older_q;
      if (!(scaled_q > 0)) co_return Finding{Ending::declined};
      // What rounding has added to the vector must not count as growth.
      older_q = std::exchange(q, scaled_q / (length + rounding_residual));
      beside = length;
      total += square(q);
      if (total * square(method.least_share) > 1) co_return Finding{Ending::reached};
    }
    if (step == most_steps || !(length > 0)) co_return Finding{Ending::declined};
    if (site.iterations() >= problem.goal.limit) co_return Finding{Ending::exhausted};

    site.update([=, unit = 1 / length](auto i) { next[i] *= unit; });
    std::tie(older, v, next) = std::tuple(v, next, older);
    const Kernel subtract_older([=, sign = method.sign](auto i) {
      next[i] = sign * next[i] - beside * older[i];
      return std::array{inner(v[i], next[i])};
    });
    co_await problem.a.apply(Side::forward, v, next, subtract_older);
    const auto quotient = co_await site.sum<1>();
    diagonal = quotient[0];
    site.update([=](auto i) { next[i] -= diagonal * v[i]; });
    co_await site.tick(problem.x.reals(), std::nullopt);
  }
}

template Task<Finding> solve(const SpectrumProbe&, const LocalProblem<double>&);
template Task<Finding> solve(const SpectrumProbe&, const LocalProblem<Complex>&);

}  // namespace agents::detail
