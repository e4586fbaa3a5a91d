#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "agents/solve.hpp"

// A *signal* is one value for each vertex. These functions take any number of signals, and their result has
// one vector for each, at its own scale, and no eigenvalues. Bad input throws InvalidInput before any work
// starts.
namespace agents {

/// Solves H x = b for each right side b. The result's residual is the largest |b - H x| / |b|, recomputed.
///
/// At the `fixed` vertices, x takes b's own value, and the equation of that row is dropped. On `Mpi`, they
/// have their global numbers, and each rank lists at least its own.
///
/// Where H is a Laplacian, and so singular, the answer is the one of least norm. A right side that has no
/// solution is refused with `Error::Code::no_solution`, and the message names the component.
///
/// The start is 0, or `options.initial`, or one of `options.initial_vectors` for each right side. A named
/// algorithm takes the paper's steps, with A x - b in the place of A x.
[[nodiscard]] Result linsolve(const Engine& engine, const Operator& h, const std::vector<Vector>& right_sides,
                              const std::vector<Index>& fixed = {}, const Options& options = {});

/// `linsolve` for right sides that come one after another. The first solve sets up factors or coarse levels,
/// and the later ones use them. Copies share that set-up. Any number of threads may solve at once, but only
/// one at a time has its benefit.
class LinearSolver {
 public:
  LinearSolver(const Engine& engine, Operator h, const std::vector<Index>& fixed = {});

  [[nodiscard]] Result solve(const std::vector<Vector>& right_sides, const Options& options = {}) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// H times each signal. A filter is applied hop by hop, in `degree()` rounds for a block of signals.
[[nodiscard]] Result filter_signals(const Engine& engine, const Operator& h,
                                    const std::vector<Vector>& signals, const Options& options = {});

/// f(H) times each signal x, for a Hermitian H, by a Chebyshev series. Its degree is the least at which the
/// error is within `options.tolerance` |x| times the largest |f| between H's extreme eigenvalues. f is called
/// on the calling thread. If it is not finite there, or if a degree of `options.max_iterations` is not
/// enough, as at a jump, it is refused with `Error::Code::no_series`.
[[nodiscard]] Result apply_function(const Engine& engine, const Operator& h,
                                    const std::function<Complex(double)>& f,
                                    const std::vector<Vector>& signals, const Options& options = {});

/// exp(-time H) times each signal. For a Laplacian, that is how heat has spread after that time.
[[nodiscard]] Result heat_kernel(const Engine& engine, const Operator& h, double time,
                                 const std::vector<Vector>& signals, const Options& options = {});

}  // namespace agents
