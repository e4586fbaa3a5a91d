#pragma once

#include "algebra/direct/factors.hpp"

namespace agents::detail {

/// A symmetric pattern in CSR form, with every diagonal entry. A row's columns may come in any order.
struct Pattern {
  std::span<const Index> starts;
  std::span<const Index> columns;

  /// Of one of Eigen's compressed matrices.
  template <class Sparse>
  static Pattern of(const Sparse& a) {
    return {{reinterpret_cast<const Index*>(a.outerIndexPtr()), static_cast<std::size_t>(a.outerSize()) + 1},
            {reinterpret_cast<const Index*>(a.innerIndexPtr()), static_cast<std::size_t>(a.nonZeros())}};
  }
  [[nodiscard]] Index size() const { return static_cast<Index>(starts.size() - 1); }
};

/// What factors would cost.
struct Price {
  /// In multiplications.
  double work = 0;
  double entries = 0;
};

/// The shape of a Cholesky factor L. A vertex's *place* is its row and column in L. Its parent is the first
/// place below the diagonal in its column, and subtrees that share no place can be factorised at once.
struct EliminationTree {
  static constexpr Index no_parent = ~Index{0};

  /// In Amestoy, Davis and Duff's approximate minimum degree order. Gives nothing as soon as L proves to cost
  /// more than the budget, at so many bytes for an entry.
  static std::optional<EliminationTree> of(Pattern pattern, Budget budget, double entry_bytes);

  /// Renumbers the places so that whole subtrees form *parts* of like work, and the rest, the *top*, comes
  /// last. Gives where each part begins, and then where the top does. L keeps its entries.
  std::vector<Index> split();

  /// The vertex at each place, and the place of each vertex.
  Buffer<Index> order;
  Buffer<Index> places;
  /// By place.
  Buffer<Index> parents;
  Buffer<Index> counts;
  Price price;
};

}  // namespace agents::detail
