#pragma once

#include "methods/multivector.hpp"

namespace agents::detail {

/// next = own last - others A last - back older: a step of any three-term recurrence, such as that of the
/// Chebyshev polynomials. `then` runs on each tile as soon as `next` is ready there.
struct Recurrence {
  double own;
  double others;
  double back;

  template <Number T>
  Task<> step(LinearMap<T>& a, Block<T> older, Block<T> last, Block<T> next, Pass then) const {
    const auto formula = [by = *this](auto& product, const auto& latest, const auto& earlier) {
      product = by.own * latest - by.others * product - by.back * earlier;
    };
    const auto finish = [&](std::size_t begin, std::size_t end, double* sums) {
      for_each_value(begin, end, formula, next.reals(), last.reals(), older.reals());
      if (then.run) then.run(begin, end, sums);
    };
    co_await a.apply(Side::forward, last, next, Pass{finish, then.width});
  }
};

/// Answers with p(H) times the start, where p is the sum of coefficients[k] T_k((H - centre) / radius), and
/// T_k is the Chebyshev polynomial of degree k. Each degree takes one product, and there is no global sum.
struct ChebyshevSeries {
  std::vector<Complex> coefficients{};
  /// In H's own units.
  double centre = 0;
  double radius = 1;

  static auto fields(auto& self) { return std::tie(self.coefficients, self.centre, self.radius); }
};

/// Clenshaw's recurrence, from the highest degree down: y_k = c_k x + 2 B y_(k+1) - y_(k+2), where B is the
/// polynomials' argument. The last step takes B once.
template <Number T>
Task<Finding> solve(const ChebyshevSeries& series, const LocalProblem<T>& problem) {
  Site& site = problem.site;
  const auto x = problem.x;
  Workspace<T> work(site, 3, x.width);
  Block<T> older(work[0], x.width), last(work[1], x.width), next(work[2], x.width);
  site.enter(Phase::iterations);
  site.set_inner(true);
  for (auto k = series.coefficients.size(); k-- > 0;) {
    const BlockKernel add([to = next.data, from = x.data,
                           c = narrow<T>(series.coefficients[k])](auto i) { to[i] += c * from[i]; },
                          x.width);
    if (k + 1 == series.coefficients.size()) {
      site.sweep(add);
    } else {
      const auto gain = (k == 0 ? 1 : 2) / series.radius;
      const Recurrence recurrence{-gain * series.centre, -gain * problem.a.form.unit, 1};
      co_await recurrence.step(problem.a, older, last, next, add);
      co_await site.tick(x.reals(), std::nullopt);
    }
    older = std::exchange(last, std::exchange(next, older));
  }
  copy_block(site, last, x);
  co_return Finding{Ending::reached};
}

}  // namespace agents::detail
