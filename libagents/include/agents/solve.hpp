/// @file
/// Eigenvectors of a matrix, a filter or a product of your own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "agents/engine.hpp"
#include "agents/filter.hpp"
#include "agents/options.hpp"
#include "agents/result.hpp"

namespace agents {

/// Which eigenvalue is meant. Write a number for a known one, or use `largest`, `smallest`, `near`,
/// `largest_magnitude`, `rightmost`, `leftmost` or `nearest`.
struct Eigenvalue {
  /// One for each of those ways.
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

  /// @param exact A known real eigenvalue.
  constexpr Eigenvalue(double exact) : value(exact) {}
  /// @param exact A known complex eigenvalue.
  constexpr Eigenvalue(Complex exact) : value(exact) {}
  /// @param how The way in which it is meant.
  /// @param guess The number, for the kinds that take one.
  constexpr explicit Eigenvalue(Kind how, Complex guess = {}) : kind(how), value(guess) {}

  Kind kind = Kind::exact;  ///< how it is meant
  Complex value;            ///< the number, for `exact`, `near` and `nearest`
};

/// The largest eigenvalue of a Hermitian matrix, or the *Perron root* of a non-negative one, which is its
/// eigenvalue of largest magnitude.
inline constexpr Eigenvalue largest{Eigenvalue::Kind::largest};
/// The smallest eigenvalue of a Hermitian matrix.
inline constexpr Eigenvalue smallest{Eigenvalue::Kind::smallest};
/// One eigenvalue that is known roughly. For a Hermitian matrix the answer is the nearest one. With
/// `Options::count`, the vectors all belong to that eigenvalue.
/// @param guess The rough value.
[[nodiscard]] constexpr Eigenvalue near(Complex guess) { return Eigenvalue(Eigenvalue::Kind::near, guess); }

/// The `Options::count` eigenvalues of any matrix that are furthest from 0, best first. Of two conjugates,
/// the one above the real axis comes first.
inline constexpr Eigenvalue largest_magnitude{Eigenvalue::Kind::largest_magnitude};
/// Likewise those with the largest real parts.
inline constexpr Eigenvalue rightmost{Eigenvalue::Kind::rightmost};
/// Likewise those with the smallest real parts.
inline constexpr Eigenvalue leftmost{Eigenvalue::Kind::leftmost};
/// The `Options::count` eigenvalues of any matrix that are nearest to a number, nearest first.
/// @param value That number.
[[nodiscard]] constexpr Eigenvalue nearest(Complex value) {
  return Eigenvalue(Eigenvalue::Kind::nearest, value);
}

/// Finds an eigenvector of a matrix or filter, or up to `options.count` of them. They are orthonormal if the
/// matrix is Hermitian or they share one eigenvalue.
///
/// Finding no answer is a status. A number that is no eigenvalue gives `not_an_eigenvalue`. If the matrix or
/// the eigenspace has fewer vectors than were asked for, the result has them all, and a note.
/// @param engine,options Where it runs, and how.
/// @param h The matrix or filter.
/// @param eigenvalue Which one is meant.
/// @throws InvalidInput if the eigenvalue's kind, the algorithm or another option does not suit the matrix,
///   as `smallest` and SPGDA do not suit one that is not Hermitian.
/// @throws EngineFailure if the engine breaks down.
[[nodiscard]] Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue,
                                 const Options& options = {});

/// Solves the generalised problem H x = lambda M x. The vectors have unit 2-norm. They are orthogonal under M
/// if H is Hermitian and the eigenvalue is not given.
/// @param engine,h,eigenvalue,options As without a mass.
/// @param mass The matrix M.
/// @throws InvalidInput with `Error::Code::mass` if M differs from H in size or is not Hermitian positive
///   definite, and otherwise as without a mass.
[[nodiscard]] Result eigenvector(const Engine& engine, const Operator& h, const Matrix& mass,
                                 Eigenvalue eigenvalue, const Options& options = {});

/// A matrix that is known only by its products. They are called one at a time, on any of the engine's
/// threads, and what they throw reaches the caller.
struct MatrixFree {
  /// Multiplies one vector.
  using Product = std::function<Vector(const Vector& x)>;

  std::size_t size = 0;  ///< the number of rows
  /// H x. Unless `complex` is set, x and the result are real.
  Product multiply{};
  /// H* x. Without it, an H that is not Hermitian has only `largest_magnitude`, `rightmost` and `leftmost`.
  Product adjoint{};
  /// For `smallest` and `largest`: any positive definite matrix that acts like the inverse of H's distance
  /// from that end.
  Product preconditioner{};
  bool complex = false;  ///< whether H has complex entries
};

/// Finds eigenvectors of a matrix that is known only by its products. Whether it is Hermitian is found from
/// products with random vectors.
/// @param engine It must be `Threads`.
/// @param h The products.
/// @param eigenvalue,options As for a stored matrix, but it chooses its own method and takes no `iterations`.
/// @throws InvalidInput on another engine, or if a product is missing, is not linear, does not fit its
/// adjoint, or gives a vector of the wrong length, type or range.
[[nodiscard]] Result eigenvector(const Engine& engine, const MatrixFree& h, Eigenvalue eigenvalue,
                                 const Options& options = {});

/// What `apply_filter` gives.
struct Filtered {
  Vector signal;    ///< the product
  Traffic traffic;  ///< the rounds and messages that it took
};

/// Multiplies one signal by a filter, in `filter.degree()` rounds between adjacent vertices. `filter_signals`
/// takes many signals, and options.
/// @param engine Where it runs.
/// @param filter The filter.
/// @param signal One value for each vertex.
/// @throws InvalidInput if the signal has the wrong length or a value that is not finite, or the product
///   overflows.
[[nodiscard]] Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal);

}  // namespace agents
