#pragma once

#include "solve/inquiry.hpp"

namespace agents::detail {

enum class End : std::uint8_t { smallest, largest };

/// A plan for LOBPCG at one end of a Hermitian H's spectrum.
Plan extreme_plan(const Inquiry& inquiry, const Subject& subject, End end, double tightening);

/// The `count` eigenpairs at one end of a Hermitian H's spectrum. Each is found from its own random start,
/// orthogonal to those before, so every copy of a repeated eigenvalue turns up.
Result solve_extremes(Inquiry& inquiry, const Subject& subject, End end);

/// The eigenpair near a guess.
Result solve_near(Inquiry& inquiry, const Operator& h, Complex guess);

/// A start that cannot miss the wanted eigenvector: the user's own may be another one, or orthogonal to it.
Vector generic_start(const Inquiry& inquiry, std::size_t vector);

}  // namespace agents::detail
