#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "agents/engine.hpp"
#include "agents/filter.hpp"
#include "agents/options.hpp"
#include "agents/result.hpp"

namespace agents {

/// Which eigenvalue is meant: a number, or one of the names below.
struct Eigenvalue {
  enum class Kind : std::uint8_t {
    exact,
    near,
    largest,
    smallest,
    largest_magnitude,
    rightmost,
    leftmost,
    nearest
  };

  constexpr Eigenvalue(double exact) : value(exact) {}
  constexpr Eigenvalue(Complex exact) : value(exact) {}
  constexpr explicit Eigenvalue(Kind how, Complex guess = {}) : kind(how), value(guess) {}

  Kind kind = Kind::exact;
  Complex value;
};

/// Of a Hermitian matrix, or the Perron root of a non-negative one.
inline constexpr Eigenvalue largest{Eigenvalue::Kind::largest};
/// Of a Hermitian matrix.
inline constexpr Eigenvalue smallest{Eigenvalue::Kind::smallest};
/// A rough value to refine. For a Hermitian matrix the answer is the nearest eigenvalue.
[[nodiscard]] constexpr Eigenvalue near(Complex guess) { return Eigenvalue(Eigenvalue::Kind::near, guess); }

/// For any matrix, these give `options.count` pairs, best first. Of two conjugates, the one above the real
/// axis comes first.
inline constexpr Eigenvalue largest_magnitude{Eigenvalue::Kind::largest_magnitude};
inline constexpr Eigenvalue rightmost{Eigenvalue::Kind::rightmost};
inline constexpr Eigenvalue leftmost{Eigenvalue::Kind::leftmost};
[[nodiscard]] constexpr Eigenvalue nearest(Complex value) {
  return Eigenvalue(Eigenvalue::Kind::nearest, value);
}

/// Finds an eigenvector of a matrix or filter, or up to `options.count` of them. They are orthonormal if the
/// matrix is Hermitian or they share one eigenvalue.
/// Bad input throws InvalidInput before any work starts. Finding no answer is a status.
[[nodiscard]] Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue,
                                 const Options& options = {});

/// Solves H x = lambda M x, for a Hermitian positive definite M. The vectors have unit 2-norm, and are
/// orthogonal under M if H is Hermitian and the eigenvalue is not given.
[[nodiscard]] Result eigenvector(const Engine& engine, const Operator& h, const Matrix& mass,
                                 Eigenvalue eigenvalue, const Options& options = {});

/// A matrix that is known only by its products. They are called one at a time, on any of the engine's
/// threads, and what they throw reaches the caller.
struct MatrixFree {
  using Product = std::function<Vector(const Vector& x)>;

  std::size_t size = 0;
  /// H x. Unless `complex` is set, x and the result are real.
  Product multiply{};
  /// H* x. Without it, an H that is not Hermitian has only `largest_magnitude`, `rightmost` and `leftmost`.
  Product adjoint{};
  /// For `smallest` and `largest`: any positive definite matrix that acts like the inverse of H's distance
  /// from that end.
  Product preconditioner{};
  bool complex = false;
};

/// Runs on `Threads` only. Whether H is Hermitian is found from products with random vectors.
[[nodiscard]] Result eigenvector(const Engine& engine, const MatrixFree& h, Eigenvalue eigenvalue,
                                 const Options& options = {});

struct Filtered {
  Vector signal;
  Traffic traffic;
};

/// The filter times the signal, by `filter.degree()` rounds between adjacent vertices.
[[nodiscard]] Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal);

}  // namespace agents
