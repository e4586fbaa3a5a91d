#pragma once

#include "methods/paper/nu_method.hpp"
#include "methods/stopping.hpp"
#include "preconditioners/any.hpp"

// What PGDA and SPGDA are given: a residual, an iterate that may carry momentum, and a rule for stopping.
namespace agents::detail {

template <Number T>
Task<> subtract_right_side(const LocalProblem<T>& problem, T* x, T* y, Pass then) {
  const Kernel subtract([y, b = *problem.b](auto i) { y[i] -= b[i]; });
  const auto both = [&](std::size_t begin, std::size_t end, double* sums) {
    subtract(begin, end, nullptr);
    if (then.run) then.run(begin, end, sums);
  };
  co_await problem.a.apply(Side::forward, x, y, Pass{both, then.width});
}

/// y = A x - b, where b is 0 for an eigenvector. `then` runs on each tile as soon as y is ready there.
template <Number T>
Task<> form_residual(const LocalProblem<T>& problem, T* x, T* y, Pass then) {
  return problem.b ? subtract_right_side(problem, x, y, then) : problem.a.apply(Side::forward, x, y, then);
}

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
    const auto [momentum, length] = plain ? std::pair(0.0, 1.0) : nu_weights(nu, site_.iterations() + 1);
    return Kernel([=, x = x_, next = next_, m = momentum, l = length](auto i) {
      next[i] = x[i] + m * (x[i] - next[i]) - l * correction(i);
    });
  }
  void advance() { std::swap(x_, next_); }

  const bool plain;

 private:
  static constexpr double nu = 4;

  Site& site_;
  Workspace<T> second_;
  T* x_;
  /// Holds the x before, until a step overwrites it.
  T* next_;
};

/// Ends a descent after a fixed number of steps, with no global sum; or else by a test at every tenth.
///
/// Single vertices do not wait for a test. Each keeps its value and goes on, while the sums ride on its
/// messages. All learn the verdict in the same round, and answer with the values that were tested.
template <Number T>
class DescentStopping {
 public:
  /// m holds the entries of the preconditioner for these equations.
  DescentStopping(const LocalProblem<T>& problem, AcceleratedIterate<T>& x, const double* m,
                  Equations equations)
      : site_(problem.site),
        x_(x),
        m_(m),
        limit_(problem.goal.limit),
        is_fixed_(problem.goal.fixed),
        has_right_side_(problem.b.has_value()),
        equations_(equations) {
    using enum StoppingRule::Target;
    if (!is_fixed_)
      tests_ = std::make_unique<Tests>(
          StoppingRule(has_right_side_ ? right_sides : null_vector, problem.goal.tolerance));
  }

  [[nodiscard]] bool wants_more() const { return !ending_ && !(is_fixed_ && site_.iterations() >= limit_); }

  [[nodiscard]] bool test_is_due() const {
    if (is_fixed_) return has_right_side_ && (site_.iterations() == 0 || site_.iterations() + 1 == limit_);
    return begins_test() || site_.riding_sums().is_due();
  }

  /// Looks at x, given y = A x - b.
  Task<> test(const T* y) {
    const auto now = site_.iterations();
    const auto terms = [y, x = x_.values(), norm = bounded_norm(y)](auto i) {
      return Norms::terms(x[i], -y[i], norm(i));
    };
    if (is_fixed_) {
      const auto own = site_.share([norm = bounded_norm(y)](auto i) { return std::array{norm(i)}; });
      growth_ += now == 0 ? -growth_allowed * own : own;
      co_return;
    }
    if (!site_.sums_can_ride()) {
      site_.update(terms);
      co_await site_.reduce();
      co_return judge(now);
    }
    auto& riding = tests_->riding;
    if (now == limit_ || (begins_test() && riding.size() < most_riding)) {
      site_.update(terms);
      site_.riding_sums().post(max_size);
      riding.push_back({now, *x_.values()});
    }
    if (now == limit_ || now >= riding.front().iteration + longest_ride) co_await site_.await_sums();
    for (; !ending_ && site_.riding_sums().is_due(); riding.erase(riding.begin())) {
      site_.riding_sums().take();
      judge(riding.front().iteration);
      site_.report({judged_, residual_});
      tested_ = riding.front().value;
      if (ending_) site_.rewind(riding.front().iteration);
    }
    if (!ending_) co_return;
    *x_.values() = tested_;
    site_.riding_sums().forget();
  }

  /// Takes the step that was prepared, unless the test has ended the descent.
  Site::Wait end_step() {
    if (ending_) return {};
    x_.advance();
    const auto x = Block(x_.values()).reals();
    const auto now = site_.iterations();
    if (is_fixed_) return site_.tick(x, std::nullopt);
    if (!site_.sums_can_ride()) return site_.tick(x, {now, judged_ == now ? residual_ : std::nullopt});
    // Reports follow the verdicts, or their iterations would run backwards.
    return site_.tick(x, {judged_, residual_}, Block(&tested_).reals().data);
  }

  /// Hands x to the problem.
  Finding finish(const LocalProblem<T>& problem) {
    const auto* const x = x_.values();
    const auto quotient = tests_ ? tests_->rule.best_quotient() : Complex();
    Finding finding{ending_.value_or(Ending::completed), quotient + problem.a.shift};
    finding.growth = growth_;
    if (!ending_ && !has_right_side_) {
      site_.load(input::start, Block(x_.spare()));
      finding.growth = site_.share([x, start = x_.spare(), m = m_](auto i) {
        return std::array{(square(x[i]) - growth_allowed * square(start[i])) / m[i]};
      });
    }
    site_.update([x, answer = problem.x.data](auto i) { answer[i] = x[i]; });
    return finding;
  }

 private:
  /// The norm of `bounded_norm` cannot grow. This allows for rounding.
  static constexpr double growth_allowed = 1 + 1e-6;
  static constexpr std::uint64_t test_interval = 10;  ///< a test costs a global sum, and a step does not
  static constexpr std::size_t most_riding = 8;       ///< each makes the messages longer
  /// On a graph so long that a verdict takes more steps than this, waiting for it is cheaper.
  static constexpr std::uint64_t longest_ride = 400;

  struct Tested {
    std::uint64_t iteration;
    T value;
  };
  /// What only every tenth step needs.
  struct Tests {
    explicit Tests(const StoppingRule& given) : rule(given) {}

    StoppingRule rule;
    double least_norm = std::numeric_limits<double>::infinity();
    std::vector<Tested> riding;
  };

  /// A vertex's term in the square of a norm that the theorems keep from growing. For an eigenvector it is
  /// x's, with the weights 1 / m. With a right side it is y's, with SPGDA's weights m and none for PGDA, and
  /// what rounding may leave in a later y is taken off.
  [[nodiscard]] auto bounded_norm(const T* y) const {
    return [y, x = x_.values(), m = m_, of_y = has_right_side_, weighs = equations_ == Equations::plain,
            noise = site_.iterations() > 0 ? square(vanished_share) : 0](std::size_t i) {
      return of_y ? (weighs ? m[i] : 1) * (square(y[i]) - noise * square(x[i])) : square(x[i]) / m[i];
    };
  }

  [[nodiscard]] bool begins_test() const {
    return site_.iterations() % test_interval == 0 || site_.iterations() == limit_;
  }

  void judge(std::uint64_t iteration) {
    std::array<double, Norms::width + 1> sums{};
    std::copy_n(site_.totals().begin(), sums.size(), sums.begin());
    auto& least_norm = tests_->least_norm;
    ending_ = tests_->rule.test(Norms(sums));
    residual_ = tests_->rule.relative_residual();
    judged_ = iteration;
    if (!ending_ && sums.back() > growth_allowed * least_norm) ending_ = Ending::grew;
    if (!ending_ && iteration == limit_) ending_ = Ending::exhausted;
    // Plain steps shrink x's norm every time. Accelerated ones only keep it below the start's, and a residual
    // stops shrinking at its rounding.
    if ((x_.plain && !has_right_side_) || iteration == 0) least_norm = std::min(least_norm, sums.back());
  }

  // Copies: a vertex actor would miss the cache for each reference that it followed.
  Site& site_;
  AcceleratedIterate<T>& x_;
  const double* m_;
  std::uint64_t limit_;
  bool is_fixed_;
  bool has_right_side_;
  Equations equations_;
  std::optional<Ending> ending_;
  /// As in `Finding`.
  double growth_ = 0;
  /// The iterate that was judged last, its number and its residual.
  T tested_{};
  std::uint64_t judged_ = 0;
  std::optional<double> residual_;
  /// Null if the number of steps is fixed.
  std::unique_ptr<Tests> tests_;
};

}  // namespace agents::detail
