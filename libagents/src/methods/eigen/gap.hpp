#pragma once

#include "algebra/dense/matrix.hpp"
#include "methods/stopping.hpp"
#include "preconditioners/preconditioner.hpp"
#include "support/hash.hpp"

// The *gap* is the distance from the eigenvalues that were found to the others. A vector's error is about its
// residual over the gap. A method that has spare Ritz values reads it from those. One that has a single
// vector reads it from how the error fell, or if its preconditioner left it too few steps for that, from a
// probe.
namespace agents::detail {

/// Around the last of the `wanted` Ritz values, whose residual meets the goal or will.
inline Surroundings ritz_surroundings(FunctionRef<double(DenseIndex)> value, DenseIndex wanted,
                                      DenseIndex count, double goal) {
  constexpr double distinct = 10;  // goals
  const auto last = value(wanted - 1);
  Surroundings around;
  for (auto j = wanted; j < count; ++j) {
    const auto distance = std::abs(value(j) - last);
    if (distance <= distinct * goal)
      around.spread = std::max(around.spread, distance);
    else if (around.gap == 0 || distance < around.gap)
      around.gap = distance;
  }
  return around;
}

/// Estimates the gap from any iteration on one vector. It keeps a late iterate, whose error the answer
/// reveals: the ratio of that iterate's residual to its error is the gap, as far as the error has felt it.
template <Number T>
class GapWitness {
 public:
  explicit GapWitness(const LocalProblem<T>& problem) : problem_(problem) {}

  void operator()(double residual, const double* measured) const {
    // The residual may be the last iterate's, so near the goal this one may be the answer.
    if (!(residual > clear_of_goal * problem_.goal.tolerance && residual < kept_residual_ / worth_a_copy))
      return;
    if (!kept_) kept_.emplace(problem_.site, 1);
    kept_residual_ = residual;
    const auto* const x = measured != nullptr ? reinterpret_cast<const T*>(measured) : problem_.x.data;
    problem_.site.update([kept = (*kept_)[0], x](auto i) { kept[i] = x[i]; });
  }

  Task<double> gap() {
    if (!kept_) co_return 0;
    Site& site = problem_.site;
    site.enter(Phase::check);
    Workspace<T> work(site, 1);
    T *const x = problem_.x.data, *const w = (*kept_)[0], *const aw = work[0];
    const Kernel measure([=](auto i) {
      return std::array{square(w[i]), inner(w[i], aw[i]), cross(w[i], aw[i]),
                        square(x[i]), inner(x[i], w[i]),  cross(x[i], w[i])};
    });
    co_await problem_.a.apply(Side::forward, w, aw, measure);
    const auto s = co_await site.sum<6>();
    const auto rest = co_await site.sum([=, theta = narrow<T>(Complex(s[1], s[2]) / s[0]),
                                         along = narrow<T>(Complex(s[4], s[5]) / s[3])](auto i) {
      return std::array{square(aw[i] - theta * w[i]), square(w[i] - along * x[i])};
    });
    // An iterate that was the answer already shows nothing.
    co_return rest[1] > square(rounding_residual) * s[0] ? std::min(std::sqrt(rest[0] / rest[1]), 1.0) : 0;
  }

 private:
  static constexpr double clear_of_goal = 1e3;  ///< so that the iterate's error dwarfs the answer's
  static constexpr double worth_a_copy = 100;   ///< the gain in the residual between two copies

  const LocalProblem<T>& problem_;
  mutable std::optional<Workspace<T>> kept_;
  mutable double kept_residual_ = std::numeric_limits<double>::infinity();
};

/// The Rayleigh quotient after two steps of inverse iteration, away from the null vector x. 0 if that finds
/// another.
template <Number T>
Task<double> probe_gap(const LocalProblem<T>& problem, SitePreconditioner<T>& m) {
  Site& site = problem.site;
  site.enter(Phase::check);
  Workspace<T> work(site, 2);
  T *const x = problem.x.data, *z = work[0], *other = work[1];
  site.update([=, first = site.position(0)](auto i) { z[i] = uniform(3, first + i) - 0.5; });
  for (int step = 0; step < 3; ++step) {
    if (step > 0) co_await m.apply(z, other, {});
    if (step > 0) std::swap(z, other);
    const auto s =
        co_await site.sum([=](auto i) { return std::array{inner(x[i], z[i]), cross(x[i], z[i])}; });
    site.update([=, along = narrow<T>({s[0], s[1]})](auto i) { z[i] -= along * x[i]; });
  }
  const Kernel measure([=](auto i) { return std::array{inner(z[i], other[i]), square(z[i])}; });
  co_await problem.a.apply(Side::forward, z, other, measure);
  const auto s = co_await site.sum<2>();
  co_return std::abs(s[0]) > problem.goal.tolerance* s[1] ? std::abs(s[0]) / s[1] : 0;
}

}  // namespace agents::detail
