#include "methods/eigen/lobpcg.hpp"

#include "algebra/dense/ritz.hpp"
#include "methods/eigen/gap.hpp"
#include "methods/eigen/uneven_rows.hpp"

namespace agents::detail {
namespace {

/// A x and A p are updated by recurrence, and recomputed after so many steps.
constexpr std::uint64_t recompute_interval = 400;
constexpr std::uint64_t weighing_interval = 16;  ///< steps, in which x hardly moves to other rows
constexpr double recurrence_share = 0.95;  ///< of the goal, as the recomputed residual may be a little larger
/// How often the recurrence may meet the goal while the true residual does not.
constexpr int most_false_endings = 3;
/// |A x|^2 is the sum of the squares of theta and of the pair's residual, so a null vector needs each below
/// this share of the tolerance.
constexpr double null_share = 0.7;
constexpr std::uint64_t too_few_for_a_gap = 4;  ///< so few steps leave no trace of it

/// The eigenvectors already found.
template <Number T>
class Locked {
 public:
  Locked(Site& site, std::size_t count) : site_(site), count_(count), vectors_(site, count) {
    for (std::size_t k = 0; k < count; ++k) site.load(input::start + 1 + k, Block(vectors_[k]));
  }

  /// Runs `first`, then removes from a and b their parts along the locked vectors, with one global sum.
  Task<> project_after(Pass first, T* a, T* b) {
    const auto overlaps = [&](std::size_t begin, std::size_t end, double* sums) {
      if (first.run) first.run(begin, end, nullptr);
      for (std::size_t k = 0; k < count_; ++k) {
        Kernel([=, u = vectors_[k]](auto i) {
          return std::array{inner(u[i], a[i]), cross(u[i], a[i]), inner(u[i], b[i]), cross(u[i], b[i])};
        })(begin, end, sums + 4 * k);
      }
    };
    if (first.run || count_ > 0) site_.sweep(Pass{overlaps, 4 * count_});
    if (count_ == 0) co_return;
    co_await site_.reduce();
    const auto totals = site_.totals();
    const auto subtract = [&](std::size_t begin, std::size_t end) {
      for (std::size_t k = 0; k < count_; ++k) {
        const auto in_a = narrow<T>({totals[4 * k], totals[4 * k + 1]});
        const auto in_b = narrow<T>({totals[4 * k + 2], totals[4 * k + 3]});
        Kernel([=, u = vectors_[k]](auto i) {
          a[i] -= in_a * u[i];
          b[i] -= in_b * u[i];
        })(begin, end, nullptr);
      }
    };
    site_.sweep(subtract, {});
  }

 private:
  Site& site_;
  std::size_t count_;
  Workspace<T> vectors_;
};

std::optional<RitzPair> best_step(const std::array<double, 12>& s, double sign) {
  Matrix3 stiffness{s[1], s[2], s[3], s[2], s[4], s[5], s[3], s[5], s[6]};
  for (auto& entry : stiffness) entry *= sign;
  const Matrix3 gram{1, s[7], s[8], s[7], s[9], s[10], s[8], s[10], s[11]};
  return smallest_ritz_pair(stiffness, gram);
}

// Real weights suffice for a complex Hermitian map: over the reals it is symmetric, with the same spectrum.
template <Number T, std::invocable<std::size_t, double> Precondition>
Task<Finding> iterate(const ExtremeSearch<T>& problem, Precondition gain) {
  Site& site = problem.site;
  Locked<T> locked(site, problem.locked);
  Workspace<T> work(site, 5);
  T *const x = problem.x, *const ax = work[0], *w = work[1],
           *aw = work[2], *const p = work[3], *const ap = work[4];
  const auto sign = problem.sign;
  std::vector<double> rows(1);
  const auto goal = [&](double theta) { return problem.levels(theta, rows[0]).goal; };
  const auto rounding = [&](double theta) { return problem.levels(theta, rows[0]).rounding_share; };
  auto* const general = problem.m != nullptr && problem.m->diagonal() == nullptr ? problem.m : nullptr;
  Pace pace(problem.patience);

  auto best = std::numeric_limits<double>::infinity();
  for (int false_endings = 0;;) {
    // Start afresh from x: everything that decides the ending is recomputed here.
    co_await locked.project_after({}, x, p);
    co_await problem.a.apply(Side::forward, x, ax, {});
    if (site.iterations() > 0) co_await problem.a.apply(Side::forward, p, ap, {});
    co_await locked.project_after({}, ax, ap);
    const auto start =
        co_await site.sum([=](auto i) { return std::array{square(x[i]), inner(x[i], ax[i])}; });
    if (!(start[0] > 0)) co_return Finding{Ending::vanished};
    auto theta = start[1] / start[0];
    const auto error = co_await site.sum([=, unit = 1 / std::sqrt(start[0])](auto i) {
      x[i] *= unit;
      ax[i] *= unit;
      w[i] = gain(i, theta) * (ax[i] - theta * x[i]);
      return std::array{square(ax[i] - theta * x[i])};
    });
    auto residual = std::sqrt(error[0]);
    if (problem.uneven) rows = co_await problem.uneven->sizes(x);
    if (residual <= goal(theta)) co_return Finding{Ending::reached, theta};
    if (site.iterations() >= problem.limit) co_return Finding{Ending::exhausted, theta};
    if (residual < best / 2) false_endings = 0;
    if (false_endings >= most_false_endings) co_return Finding{Ending::stalled, theta};
    best = std::min(best, residual);
    if (general) co_await general->apply(w, aw, {});
    if (general) std::swap(w, aw);
    co_await locked.project_after({}, w, ax);

    const auto refresh_at = std::min(problem.limit, site.iterations() + recompute_interval);
    while (site.iterations() < refresh_at) {
      // The Gram matrices of (x, w, p), with A - theta in place of A so that nothing cancels near the end.
      const Kernel measure([=](auto i) {
        const auto r = ax[i] - theta * x[i];
        const auto bw = aw[i] - theta * w[i];
        return std::array{square(r),
                          inner(x[i], r),
                          inner(w[i], r),
                          inner(p[i], r),
                          inner(w[i], bw),
                          inner(p[i], bw),
                          inner(p[i], ap[i] - theta * p[i]),
                          inner(x[i], w[i]),
                          inner(x[i], p[i]),
                          square(w[i]),
                          inner(w[i], p[i]),
                          square(p[i])};
      });
      co_await problem.a.apply(Side::forward, w, aw, measure);
      const auto s = co_await site.sum<12>();
      residual = std::sqrt(s[0]);
      const auto pair = best_step(s, sign);
      if (!pair || residual <= std::max(recurrence_share * goal(theta),
                                        rounding(theta) * std::numeric_limits<double>::epsilon())) {
        ++false_endings;
        break;
      }
      if (pace.is_too_slow(static_cast<double>(site.iterations()),
                           problem.levels(theta, rows[0]).slack * residual / goal(theta), theta))
        co_return Finding{Ending::declined, theta};
      theta += sign * pair->value;
      const Kernel step([=, c = pair->weights](auto i) {
        p[i] = c[1] * w[i] + c[2] * p[i];
        ap[i] = c[1] * aw[i] + c[2] * ap[i];
        x[i] = c[0] * x[i] + p[i];
        ax[i] = c[0] * ax[i] + ap[i];
        w[i] = gain(i, theta) * (ax[i] - theta * x[i]);
      });
      if (general) {
        site.sweep(step);
        co_await general->apply(w, aw, {});
        std::swap(w, aw);
      }
      co_await locked.project_after(general ? Pass{} : Pass(step), w, ax);
      co_await site.tick(Block(x).reals(), residual);
      if (problem.uneven && site.iterations() % weighing_interval == 0)
        rows = co_await problem.uneven->sizes(x);
    }
    if (residual < rounding(theta) * rounding_residual) ++false_endings;
  }
}

}  // namespace

template <Number T>
Task<Finding> lobpcg(const ExtremeSearch<T>& problem) {
  const auto* const m = problem.m ? problem.m->diagonal() : nullptr;
  if (m == nullptr) return iterate(problem, [](std::size_t /*i*/, double /*theta*/) { return 1.0; });
  return iterate(problem, [m](std::size_t i, double theta) { return m[i] / (1 + m[i] * std::abs(theta)); });
}

template <Number T>
Task<Finding> solve(const Lobpcg& method, const LocalProblem<T>& problem) {
  const auto& [site, a, x, goal, locked, no_right_side] = problem;
  const auto shift = method.bound / a.form.unit;
  a.shift = shift;
  const auto* const q = std::get_if<Diagonal>(&method.m);
  const auto m = q && q->rule == Diagonal::Rule::identity ? nullptr : make_preconditioner<T>(site, method.m);
  bool suits = true;
  if (m) suits = co_await m->set_up(a);
  if (!suits) co_return Finding{Ending::declined};
  site.enter(Phase::iterations);
  const auto null_goal = null_share * goal.tolerance;
  const auto levels = [&](double theta, double rows) -> ExtremeSearch<T>::Levels {
    const auto& given = problem.goal;
    if (method.seeks_null) return {null_goal, 1, given.sharpness.slack};
    const auto threshold = [&](const Goal& of) {
      return std::max(of.threshold(shift + theta, 0, rows, shift), m ? 0 : of.unpreconditioned_floor());
    };
    return {threshold(given), m ? given.rounding(shift + theta, rows, shift) : 1,
            threshold(given) / threshold(given.strict())};
  };
  UnevenRows<T> uneven(problem);
  co_await uneven.relax(x);
  const Patience patience{method.patience.steps, method.patience.within / a.form.unit};
  const ExtremeSearch<T> search{
      site,   a,          x.data, method.sign, m.get(),
      levels, goal.limit, locked, patience,    uneven.are_uneven() ? &uneven : nullptr};
  auto found = co_await lobpcg(search);
  if (method.seeks_null && found.ending == Ending::reached) {
    const auto lowest = method.sign * found.value.real();
    if (std::abs(lowest) > null_goal) {
      found.ending = lowest > 2 * goal.tolerance ? Ending::vanished : Ending::declined;
    } else if (m && site.iterations() <= too_few_for_a_gap) {
      found.around.felt_gap = co_await probe_gap(problem, *m);
    }
  }
  co_return Finding{found.ending, found.value + shift, found.around};
}

template Task<Finding> solve(const Lobpcg&, const LocalProblem<double>&);
template Task<Finding> solve(const Lobpcg&, const LocalProblem<Complex>&);
template Task<Finding> lobpcg(const ExtremeSearch<double>&);
template Task<Finding> lobpcg(const ExtremeSearch<Complex>&);

}  // namespace agents::detail
