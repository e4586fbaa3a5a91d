#pragma once

#include "comm/topology.hpp"

// The questions of topology.hpp, for a pattern that ranks share.
namespace agents::detail {

/// Of one rank's rows alone. The weak ones cover its ghosts, and the strong ones ignore them.
Classes local_weak_components(const SparseMatrix& pattern);
Classes local_strong_components(const SparseMatrix& pattern);

Classes weak_components_of_parts(const SparseMatrix& pattern);
Condensation strong_components_of_parts(const SparseMatrix& pattern);
BreadthFirstSearch search_parts(const SparseMatrix& pattern);
std::size_t geodesic_width_of_parts(const SparseMatrix& matrix, const SparseMatrix& network,
                                    std::optional<std::size_t> range, const Names& names);

/// A breadth-first search from any number of seeds, each of which hands its label on.
class Flood {
 public:
  static constexpr Index dry = ~Index{0};

  explicit Flood(const SparseMatrix& pattern) : labels(pattern.extent(), dry), pattern_(pattern) {}

  void seed(Index vertex, Index label);
  /// Takes one hop. Gives the number of vertices that it reached, on all ranks.
  std::uint64_t advance();

  /// A ghost's is not its owner's.
  std::vector<Index> labels;

 private:
  const SparseMatrix& pattern_;
  std::vector<Index> frontier_;
};

}  // namespace agents::detail
