#pragma once

#include "methods/stopping.hpp"
#include "preconditioners/diagonal.hpp"

// What PGDA and SPGDA are given: an iterate that may carry momentum, and a rule for stopping.
namespace agents::detail {

/// x under steps x -= B x. With `local` acceleration they become Brakhage's nu-method, whose weights depend
/// on the step's number alone.
template <Number T>
class AcceleratedIterate {
 public:
  AcceleratedIterate(const LocalProblem<T>& problem, Acceleration acceleration)
      : plain(acceleration == Acceleration::none),
        site_(problem.site),
        second_(site_, 1),
        x_(problem.x.data),
        next_(second_[0]) {}

  [[nodiscard]] T* values() const { return x_; }
  /// Free for other use once the steps are over.
  [[nodiscard]] T* spare() const { return next_; }
  /// The kernel that prepares the step x(i) -= correction(i). `advance` takes it.
  template <Formula F>
  [[nodiscard]] auto subtract(F correction) const {
    const auto [momentum, length] = plain ? std::pair(0.0, 1.0) : weights(site_.iterations() + 1);
    return Kernel([=, x = x_, next = next_, m = momentum, l = length](auto i) {
      next[i] = x[i] + m * (x[i] - next[i]) - l * correction(i);
    });
  }
  void advance() { std::swap(x_, next_); }

  const bool plain;

 private:
  static std::pair<double, double> weights(std::uint64_t step) {
    constexpr double nu = 4;
    const auto k = static_cast<double>(step);
    const auto common = (k + 2 * nu - 1) * (2 * k + 4 * nu - 1);
    return {(k - 1) * (2 * k - 3) * (2 * k + 2 * nu - 1) / (common * (2 * k + 2 * nu - 3)),
            4 * (2 * k + 2 * nu - 1) * (k + nu - 1) / common};
  }

  Site& site_;
  Workspace<T> second_;
  T* x_;
  /// Holds the x before, until a step overwrites it.
  T* next_;
};

/// Ends a descent after a fixed number of steps, with no global sum; or else by a test at every tenth.
template <Number T>
class DescentStopping {
 public:
  /// The theorems hold in the norm whose weights are 1 / m.
  DescentStopping(const LocalProblem<T>& problem, AcceleratedIterate<T>& x, const double* m)
      : site_(problem.site),
        goal_(problem.goal),
        x_(x),
        m_(m),
        rule_(StoppingRule::Target::null_vector, problem.goal.tolerance) {}

  [[nodiscard]] bool wants_more() const {
    return !ending_ && !(goal_.fixed && site_.iterations() >= goal_.limit);
  }

  [[nodiscard]] bool test_is_due() const {
    return !goal_.fixed && (site_.iterations() % 10 == 0 || site_.iterations() == goal_.limit);
  }

  /// Looks at x, given A x.
  Task<> test(const T* ax) {
    const auto sums = co_await site_.sum(
        [ax, x = x_.values(), m = m_](auto i) { return Norms::terms(x[i], -ax[i], square(x[i]) / m[i]); });
    ending_ = rule_.test(Norms(sums));
    if (!ending_ && sums[Norms::width] > growth_allowed * least_norm_) ending_ = Ending::grew;
    if (!ending_ && site_.iterations() == goal_.limit) ending_ = Ending::exhausted;
    // Plain steps shrink the Q-norm every time; accelerated ones only keep it below the start's.
    if (x_.plain || site_.iterations() == 0) least_norm_ = std::min(least_norm_, sums[Norms::width]);
  }

  /// Takes the step that was prepared, unless the test has ended the descent.
  Site::Wait end_step() {
    if (ending_) return {};
    x_.advance();
    return site_.tick(Block(x_.values()).reals(), rule_.relative_residual());
  }

  /// Hands x to the problem.
  Task<Finding> finish(const LocalProblem<T>& problem) {
    const auto* const x = x_.values();
    if (!ending_) {
      // With no global sum so far, compares the last iterate's size with the start's.
      site_.enter(Phase::check);
      site_.load(input::start, Block(x_.spare()));
      const auto sizes = co_await site_.sum([x, start = x_.spare(), m = m_](auto i) {
        return std::array{square(x[i]) / m[i], square(start[i]) / m[i]};
      });
      ending_ = sizes[0] <= (growth_allowed * sizes[1]) ? Ending::completed : Ending::grew;
    }
    site_.update([x, answer = problem.x.data](auto i) { answer[i] = x[i]; });
    co_return Finding{*ending_, rule_.best_quotient() + problem.a.shift};
  }

 private:
  /// The Q-norm cannot grow under the theorems. This allows for rounding.
  static constexpr double growth_allowed = 1 + 1e-6;

  // Copies: a vertex actor would miss the cache for each reference that it followed.
  Site& site_;
  Goal goal_;
  AcceleratedIterate<T>& x_;
  const double* m_;
  StoppingRule rule_;
  double least_norm_ = std::numeric_limits<double>::infinity();
  std::optional<Ending> ending_;
};

}  // namespace agents::detail
