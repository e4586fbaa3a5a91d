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
        spare_(site_, 1),
        x_(problem.x.data),
        next_(spare_[0]) {}

  [[nodiscard]] T* values() const { return x_; }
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
  Workspace<T> spare_;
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
      : problem_(problem), x_(x), m_(m), rule_(StoppingRule::Target::null_vector, problem.goal.tolerance) {}

  [[nodiscard]] bool wants_more() const {
    return !ending_ && !(problem_.goal.fixed && problem_.site.iterations() >= problem_.goal.limit);
  }
  /// Given A x, either ends the descent or takes the step that was prepared.
  Task<> end_step(const T* ax);
  /// Hands x to the problem.
  Task<Finding> finish();

 private:
  const LocalProblem<T>& problem_;
  AcceleratedIterate<T>& x_;
  const double* m_;
  StoppingRule rule_;
  double least_norm_ = std::numeric_limits<double>::infinity();
  std::optional<Ending> ending_;
};

}  // namespace agents::detail
