#pragma once

#include "site/distributed.hpp"

namespace agents::detail {

/// A level's matrix. Columns are local, and each row has its diagonal first. It is scaled so that a vector
/// whose entries have size 1 is nearly null.
template <Number T>
struct LevelMatrix {
  Compressed<T> rows{};
  Halo halo{};
  /// Whether that vector needs signs or phases. Otherwise it is all ones.
  bool has_phases = false;
};

/// Groups of strongly linked vertices: the next level's vertices.
template <Number T>
struct Aggregates {
  static constexpr double none = -1;

  Shares shares{};
  /// For each vertex and ghost, its aggregate's global number, or `none` if the smoother alone serves it.
  std::vector<double> of{};
  /// Its entry in that aggregate's nearly null vector.
  std::vector<T> phases{};
};

template <Number T>
Task<Aggregates<T>> aggregate(Site& site, const LevelMatrix<T>& a);

/// Interpolates from the aggregates, with global columns: one Jacobi step from their own vectors, of which
/// the `most` largest entries of each row are kept, at most 3.
template <Number T>
Compressed<T> prolongator(const LevelMatrix<T>& a, const Aggregates<T>& aggregates, std::size_t most,
                          const Team& team);

}  // namespace agents::detail
