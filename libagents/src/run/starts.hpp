// The vectors from which iterations begin.
#pragma once

#include "run/runner.hpp"

namespace agents::detail {

/// Whether the user has given a start for these vertices. It does not fit a part of the matrix.
bool has_start_for(const Runner& runner, const RowMap& row_map);
/// The user's start for the first vector, and seeded random ones otherwise.
Vector start_of(const Runner& runner, const RowMap& row_map, std::size_t vector = 0);
/// A start that cannot miss the wanted eigenvector: the user's own may be another one, or orthogonal to it.
Vector generic_start(const Runner& runner, const RowMap& row_map, std::size_t vector = 0);
/// Adds a seeded random vector of this length.
void add_noise(const RowMap& row_map, Vector& x, double length, std::uint64_t seed);

}  // namespace agents::detail
