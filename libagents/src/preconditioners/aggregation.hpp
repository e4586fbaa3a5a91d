#pragma once

#include "site/distributed.hpp"

namespace agents::detail {

/// A level's matrix. Each row has its diagonal first. It is scaled so that a vector
/// whose entries have size 1 is nearly null.
template <Number T>
struct LevelMatrix : LocalRows<T> {
  /// Whether that vector needs signs or phases. Otherwise it is all ones.
  bool has_phases = false;
};

/// Groups of strongly linked vertices: the next level's vertices.
template <Number T>
struct Aggregates {
  static constexpr Index none = ~Index{0};

  Ownership ownership{};
  LocalNumbers numbers{};
  /// For each vertex and ghost, its aggregate, or `none` if the smoother alone serves it.
  std::vector<Index> of{};
  /// For each vertex, whether its aggregate grew from it.
  std::vector<bool> is_root{};
  /// Each vertex's and ghost's entry in its aggregate's nearly null vector.
  std::vector<T> phases{};
};

template <Number T>
Task<Aggregates<T>> aggregate(Site& site, const LevelMatrix<T>& a);

/// Interpolates from the aggregates: one Jacobi step from their own vectors, of which the `most` largest
/// entries of each row are kept, at most 3.
template <Number T>
CsrMatrix<T> prolongator(const LevelMatrix<T>& a, const Aggregates<T>& aggregates, std::size_t most,
                         const Team& team);

}  // namespace agents::detail
