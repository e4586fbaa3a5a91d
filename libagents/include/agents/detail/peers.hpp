#pragma once

#include <span>

#include "agents/questions.hpp"
#include "agents/signals.hpp"

// What SciPy's and NetworkX's functions can be asked beyond the public interface. It serves the Python
// package.
namespace agents::detail {

/// A x = lambda M x, as ARPACK's callers state it.
struct Pencil {
  /// A dense array, row after row, which must outlive the solve. A complex entry is two values.
  struct Array {
    std::size_t size;
    std::span<const double> values;
    bool complex;
  };
  using Operand = std::variant<Matrix, MatrixFree, Array>;
  /// Of lambda, or with a shift of what the mode makes of it. For a real problem, imaginary parts count by
  /// their size.
  enum class Which : std::uint8_t {
    largest_magnitude,
    smallest_magnitude,
    largest_real,
    smallest_real,
    largest_imaginary,
    smallest_imaginary,
    both_ends
  };
  /// What `Which` ranks if there is a shift.
  enum class Mode : std::uint8_t {
    normal,          ///< 1 / (lambda - sigma)
    buckling,        ///< lambda / (lambda - sigma), where M may be indefinite
    cayley,          ///< (lambda + sigma) / (lambda - sigma)
    real_part,       ///< the eigenvalues of the real part of a real problem's (A - sigma M)^-1 M
    imaginary_part,  ///< those of its imaginary part
  };

  Operand a;
  /// Hermitian positive definite, unless there is a shift.
  std::optional<Operand> m{};
  std::optional<Complex> sigma{};
  /// The caller's inverse of A - sigma M, or without a shift of M.
  std::optional<MatrixFree> inverse{};
  /// Whether A and M are Hermitian but for rounding, and whether a product rounds to single precision.
  bool hermitian = false;
  bool is_single = false;
  Mode mode = Mode::normal;
};

struct RankedPairs {
  Result result;
  /// For each pair, whether its residual is within the tolerance.
  std::vector<bool> converged;
};

/// The first `options.count` pairs, on `threads`. The tolerance bounds each eigenvalue's relative error, and
/// 0 asks for all that rounding allows. Those of the options are not read.
RankedPairs ranked_pairs(const Engine& engine, const Pencil& pencil, Pencil::Which which, double tolerance,
                         Options options);

/// The x with x = attenuation A' x + b, at its own scale.
Result katz_series(const Engine& engine, const Graph& graph, double attenuation, const Vector& b,
                   const Options& options);

/// PageRank, where the surfer leaves a dangling vertex by these weights, and not by the teleport vector.
Result pagerank_with_dangling(const Engine& engine, const Graph& graph, const Surfer& surfer,
                              std::vector<double> dangling, const Options& options);

/// `apply_function` for an f that takes many points at once, and gives a value for each.
using FunctionOfPoints = std::function<Vector(const Vector& points)>;
Result apply_function_of_points(const Engine& engine, const Operator& h, const FunctionOfPoints& f,
                                const std::vector<Vector>& signals, const Options& options);

}  // namespace agents::detail
