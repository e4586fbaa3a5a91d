#pragma once

#include "methods/stopping.hpp"

namespace agents::detail {

/// Estimates the gap from any iteration on one vector. It keeps a late iterate, whose error the answer
/// reveals: the ratio of that iterate's residual to its error is the gap, as far as the error has felt it.
template <Number T>
class GapWitness {
 public:
  explicit GapWitness(const LocalProblem<T>& problem) : problem_(problem) {}

  void operator()(double residual, const double* measured) const {
    // The residual may be the last iterate's, so near the goal this one may be the answer.
    if (!(residual > 1e3 * problem_.goal.tolerance && residual < kept_residual_ / 100)) return;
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
    co_return rest[1] > 1e-28 * s[0] ? std::min(std::sqrt(rest[0] / rest[1]), 1.0) : 0;
  }

 private:
  const LocalProblem<T>& problem_;
  mutable std::optional<Workspace<T>> kept_;
  mutable double kept_residual_ = std::numeric_limits<double>::infinity();
};

}  // namespace agents::detail
