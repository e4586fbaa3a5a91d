#pragma once

#include "solve/inquiry.hpp"

namespace agents::detail {

/// The Perron pair of an irreducible non-negative matrix, with the vector at unit length.
Outcome irreducible_perron(Inquiry& inquiry, Sparse h);

/// The entries' sizes, at unit length.
Vector unit_magnitudes(Vector x);

}  // namespace agents::detail
