#pragma once

#include "methods/linear/krylov_solver.hpp"

// What the Krylov methods for A x = b share. Each is written once, for weights W and a preconditioner P that
// are template parameters, so that a diagonal M costs no sweep of its own.
namespace agents::detail {

/// One unbroken run of a method, from a recomputed residual.
class Cycle {
 public:
  Cycle(StoppingRule& rule, const Norms& start)
      : rule_(rule), floor_(rule.noise(start)), best_(start.residual) {}

  /// Whether to go back and recompute. Near rounding level, a singular system's residual holds noise that
  /// no step can remove, and trying would wreck the answer; so there the first setback ends the cycle.
  bool over(const Norms& now) {
    since_best_ = now.residual < best_ ? 0 : since_best_ + 1;
    best_ = std::min(best_, now.residual);
    ++steps_;
    return rule_.test(now) || now.residual <= floor_ || (at_rounding_level() && now.residual > 2 * best_);
  }
  [[nodiscard]] bool at_rounding_level() const { return best_ <= near_floor * floor_; }
  [[nodiscard]] bool stagnant() const { return since_best_ > idle_steps + steps_ / 2; }
  [[nodiscard]] std::optional<double> residual() const { return rule_.relative_residual(); }

 private:
  static constexpr double near_floor = 100;         ///< rounding grows with the steps
  static constexpr std::uint64_t idle_steps = 100;  ///< an erratic method may need so many for a new best

  StoppingRule& rule_;
  double floor_;
  double best_;
  std::uint64_t steps_ = 0;
  std::uint64_t since_best_ = 0;
};

/// Runs a cycle from the residual r, under weights that may be null. Gives false on meeting negative
/// curvature.
template <Number T>
using RunCycle =
    std::type_identity_t<Task<bool> (*)(const System<T>& system, T* r, Cycle& cycle, const double* weights)>;

// What `solve_krylov` and `solve` do with a method's cycles. A program that names only some methods links
// only those.
template <Number T>
Task<Ending> restart_until_done(const System<T>& system, StoppingRule& rule, RunCycle<T> run_cycle);
template <Number T>
Task<Finding> solve_in_cycles(const KrylovSolver& solver, const LocalProblem<T>& problem,
                              SitePreconditioner<T>& m, RunCycle<T> run_cycle);

struct Ones {
  constexpr double operator[](std::size_t /*i*/) const { return 1; }
};
template <class W>
concept Weights = std::same_as<W, Ones> || std::same_as<W, const double*>;

/// One number for each vertex, repeated for each column of the system's blocks.
class ByValue {
 public:
  template <Number T>
  ByValue(const System<T>& system, const double* by_vertex) : data_(by_vertex) {
    if (system.width == 1 || by_vertex == nullptr) return;
    copies_.resize(system.site.size() * system.width);
    system.site.update([=, block = Block(copies_.data(), system.width)](auto i) {
      std::fill_n(block[i], block.width, by_vertex[i]);
    });
    data_ = copies_.data();
  }
  [[nodiscard]] const double* data() const { return data_; }

 private:
  Buffer<double> copies_;
  const double* data_;
};

/// A diagonal M, whose entries are applied inside the method's own sweeps.
template <Number T>
class Fused {
  ByValue gains_;

 public:
  /// M v for one vector v, at vertex i.
  struct Image {
    const double* gain;
    T operator()(std::size_t i, T value) const { return gain[i] * value; }
    void set(std::size_t /*i*/, T /*image*/) const {}
  };
  explicit Fused(const System<T>& system)
      : gains_(system, system.m.diagonal()), latest{gains_.data()}, kept(latest), system_(system) {}

  /// With v(i) = before(i), runs after(i, (M v)(i)) and keeps its sums.
  template <Formula Before, std::invocable<std::size_t, T> After>
  std::suspend_never update(Before before, After after) {
    system_.update([=, m = latest](auto i) { return after(i, m(i, before(i))); });
    return {};
  }
  /// y = A x or A* x, and `then`, which may use M y.
  Task<> multiply(Side side, T* x, T* y, Pass then) { return system_.multiply(side, x, y, then); }

  /// Of the last `update`'s v or `multiply`'s y, and of a vector whose image the method keeps up itself.
  const Image latest, kept;

 private:
  const System<T>& system_;
};

/// The same for any M, whose images are stored.
template <Number T>
class Unfused {
  Workspace<T> work_;

 public:
  struct Image {
    T* values;
    T operator()(std::size_t i, T /*value*/) const { return values[i]; }
    void set(std::size_t i, T image) const { values[i] = image; }
  };
  explicit Unfused(const System<T>& system)
      : work_(system.site, system.method == Krylov::cgls ? 4 : 3, system.width),
        latest{work_[0]},
        kept{work_[1]},
        system_(system) {}

  template <Formula Before, std::invocable<std::size_t, T> After>
  Task<> update(Before before, After after) {
    system_.update([=, v = work_[2]](auto i) { v[i] = before(i); });
    const auto then = system_.kernel([=, z = work_[0]](auto i) { return after(i, z[i]); });
    co_await precondition(work_[2], then);
  }
  Task<> multiply(Side side, T* x, T* y, Pass then) {
    co_await system_.multiply(side, x, y, {});
    co_await precondition(y, then);
  }

  const Image latest, kept;

 private:
  /// M stands for A's inverse, so the normal equations take it twice.
  Task<> precondition(T* v, Pass then) {
    const bool twice = system_.method == Krylov::cgls;
    if (twice) co_await system_.precondition(v, work_[3], {});
    co_await system_.precondition(twice ? work_[3] : v, work_[0], then);
  }

  const System<T>& system_;
};

template <class P, class T>
concept Preconditioning = std::same_as<P, Fused<T>> || std::same_as<P, Unfused<T>>;

}  // namespace agents::detail
