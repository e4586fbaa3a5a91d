/// @file
/// Linear systems, filters and functions of a matrix. A *signal* is one value for each vertex. These
/// functions take one or more signals. Their result has one vector for each, at its own scale, and no
/// eigenvalues.
#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "agents/solve.hpp"

namespace agents {

/// Solves H x = b for each right side b. The result's residual is the largest |b - H x| / |b|, recomputed
/// from the answer. Not converging is a status.
///
/// Where H is a Laplacian, and so singular, the answer is the one of least norm. Any other singular H gets
/// some solution if there is one.
/// @param engine Where it runs.
/// @param h The matrix or filter.
/// @param right_sides The signals b. One that is all zeros gives zeros.
/// @param fixed Vertices at which x takes b's own value, and whose equations are dropped. On `Mpi` they have
///   their global numbers, and each rank lists at least its own.
/// @param options The start is 0, or `initial`, or one of `initial_vectors` for each right side. A named
///   algorithm takes the paper's steps, with A x - b in the place of A x.
/// @throws InvalidInput if there is no signal, or one has the wrong length or a value that is not finite, or
///   a fixed vertex lies outside the graph. If a Laplacian's system has no solution, the code is
///   `Error::Code::no_solution` and the message names the component.
[[nodiscard]] Result linsolve(const Engine& engine, const Operator& h, const std::vector<Vector>& right_sides,
                              const std::vector<Index>& fixed = {}, const Options& options = {});

/// `linsolve` for right sides that come one after another. The first solve sets up factors or coarse levels,
/// and the later ones use them. Copies share that set-up. Any number of threads may solve at once, but only
/// one at a time has its benefit.
class LinearSolver {
 public:
  /// @param engine,h,fixed As for `linsolve`.
  /// @throws InvalidInput if a fixed vertex lies outside the graph.
  LinearSolver(const Engine& engine, Operator h, const std::vector<Index>& fixed = {});

  /// Solves as `linsolve` does, and throws what that throws.
  /// @param right_sides,options As for `linsolve`.
  [[nodiscard]] Result solve(const std::vector<Vector>& right_sides, const Options& options = {}) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

/// Multiplies each signal by H. A filter is applied hop by hop, in `degree()` rounds for a block of signals.
/// @param engine,options Where it runs, and how. It takes no start, checkpoint, observer, count or
/// `iterations`, and no option that names a method.
/// @param h The matrix or filter.
/// @param signals The signals.
/// @throws InvalidInput if there is no signal, or one has the wrong length or a value that is not finite, or
///   a product overflows.
[[nodiscard]] Result filter_signals(const Engine& engine, const Operator& h,
                                    const std::vector<Vector>& signals, const Options& options = {});

/// Multiplies each signal x by f(H), which has H's eigenvectors and the eigenvalues f(lambda). It uses a
/// Chebyshev series, of the least degree at which the error is within `options.tolerance` times |x| times the
/// largest |f| between H's extreme eigenvalues.
/// @param engine,signals,options As for `filter_signals`.
/// @param h A Hermitian matrix or filter.
/// @param f It is called on the calling thread.
/// @throws InvalidInput as `filter_signals` does, or if H is not Hermitian. The code is
///   `Error::Code::no_series` if f is not finite between the extreme eigenvalues, or a degree of
///   `options.max_iterations` is not enough, as at a jump.
[[nodiscard]] Result apply_function(const Engine& engine, const Operator& h,
                                    const std::function<Complex(double)>& f,
                                    const std::vector<Vector>& signals, const Options& options = {});

/// Multiplies each signal by exp(-time H). For a Laplacian, that is how heat has spread after that time.
/// @param engine,h,signals,options As for `apply_function`.
/// @param time Any finite number. With 0, the signals come back as they are.
/// @throws InvalidInput as `apply_function` does, or if the time is not finite.
[[nodiscard]] Result heat_kernel(const Engine& engine, const Operator& h, double time,
                                 const std::vector<Vector>& signals, const Options& options = {});

}  // namespace agents
