#pragma once

#include <cstdint>

#include "agents/engine.hpp"
#include "agents/filter.hpp"
#include "agents/options.hpp"
#include "agents/result.hpp"

namespace agents {

/// Which eigenvalue is meant: a number, `near(number)`, `largest` or `smallest`.
struct Eigenvalue {
  enum class Kind : std::uint8_t { exact, near, largest, smallest };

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

/// Finds an eigenvector of a matrix or filter, or up to `options.count` orthonormal ones.
/// Bad input throws InvalidInput before any work starts. Finding no answer is a status.
[[nodiscard]] Result eigenvector(const Engine& engine, const Operator& h, Eigenvalue eigenvalue,
                                 const Options& options = {});

struct Filtered {
  Vector signal;
  Traffic traffic;
};

/// The filter times the signal, by `filter.degree()` rounds between adjacent vertices.
[[nodiscard]] Filtered apply_filter(const Engine& engine, const Filter& filter, const Vector& signal);

}  // namespace agents
