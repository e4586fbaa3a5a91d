#pragma once

#include "questions/question.hpp"

namespace agents::detail {

/// The Perron pair of an irreducible non-negative matrix, with the vector at unit length.
Outcome irreducible_perron(Runner& runner, Sparse h);

/// The entries' sizes, at unit length.
Vector unit_magnitudes(Vector x);

}  // namespace agents::detail
