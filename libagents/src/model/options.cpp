#include "model/options.hpp"

namespace agents::detail {

void check_options(const Options& options, const RowMap& row_map, const Names& names) {
  check_numbers(options);
  for (const auto& x : options.initial_vectors) {
    row_map.check(x, "a vector of the start", names);
    if (row_map.global_norm(x) == 0) refuse("a vector of the start is zero");
  }
  if (!row_map.any_given(options.initial)) return;
  if (!options.initial_vectors.empty()) refuse("give either one start or several vectors, and not both");
  row_map.check(options.initial, "the start", names);
  if (row_map.global_norm(options.initial) == 0) refuse("the start is the zero vector");
}

Operator shaped_for(const Operator& h, Algorithm algorithm) {
  if (algorithm == Algorithm::automatic) return h;
  if (!is_one_hop(algorithm)) return as_matrix(h);
  const auto* const matrix = std::get_if<Matrix>(&h);
  if (matrix == nullptr) return h;
  try {
    return Filter::polynomial(*matrix, {0.0, 1.0});
  } catch (const InvalidInput& wide) {
    refuse(to_string(algorithm), " takes a matrix as a filter's one shift, and ", wide.what(),
           ". Give the matrix as a filter, or use pgda or spgda");
  }
}

}  // namespace agents::detail
