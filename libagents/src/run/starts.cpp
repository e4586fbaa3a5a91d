#include "run/starts.hpp"

#include "plan/tuning.hpp"
#include "support/hash.hpp"

namespace agents::detail {

void add_noise(const RowMap& row_map, Vector& x, double length, std::uint64_t seed) {
  const auto noise = row_map.random(seed, -0.5);
  add_multiple(x, length / row_map.global_norm(noise), noise);
}

bool has_start_for(const Runner& runner, const RowMap& row_map) {
  return runner.given().start && (row_map.is_part() || runner.options().initial.size() == row_map.size());
}

Vector start_of(const Runner& runner, const RowMap& row_map, std::size_t vector) {
  if (vector > 0) return row_map.random(mix(runner.options().seed) + vector, -0.5);
  return has_start_for(runner, row_map) ? runner.options().initial : row_map.random(runner.options().seed);
}

Vector generic_start(const Runner& runner, const RowMap& row_map, std::size_t vector) {
  if (vector > 0 || !has_start_for(runner, row_map)) return start_of(runner, row_map, vector);
  const auto& options = runner.options();
  auto x = row_map.canonical(options.initial);
  const auto size = static_cast<double>(row_map.total());
  add_noise(row_map, x, std::max(1.0, std::sqrt(size) / tuning::hint_shares), options.seed);
  return x;
}

}  // namespace agents::detail
