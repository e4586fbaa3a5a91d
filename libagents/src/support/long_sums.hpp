#pragma once

#include <algorithm>
#include <concepts>
#include <type_traits>

#include "support/lanes.hpp"

// Sums whose rounding does not grow with their length. A plain sum of n like terms errs by about n units of
// rounding, and a hub's row may have millions. So a long sum is cut into *runs* of consecutive terms. Each
// run is summed plainly, and the runs' totals are added by Kahan's compensated summation.
namespace agents::detail {

/// Few enough that a plain sum of like terms has a relative error of a few times 1e-15, and enough that the
/// compensation costs little beside it.
inline constexpr unsigned run_terms = 128;

/// Moves a run's sum into the total, and leaves in its place what the addition has rounded away. A sum
/// may be an array of sums, or hold one as its `values`.
template <class Sum>
void carry(Sum& total, Sum& run) {
  if constexpr (requires { total.values; }) {
    carry(total.values, run.values);
  } else if constexpr (requires { total.size(); }) {
    unrolled<std::tuple_size_v<Sum>>([&](auto k) { carry(total[k], run[k]); });
  } else {
    const Sum before = total;
    total += run;
    run -= total - before;
  }
}

/// Adds the terms [first, last) to the total, by calls of `add_run(sum, begin, end)`.
template <class Sum, std::unsigned_integral Place, std::invocable<Sum&, Place, Place> AddRun>
[[gnu::flatten]] void add_in_runs(Sum& total, std::type_identity_t<Place> first, Place last,
                                  const AddRun& add_run) {
  if (last - first <= run_terms) [[likely]]
    return add_run(total, first, last);
  for (Sum run{}; first < last; first += run_terms) {
    add_run(run, first, std::min(first + run_terms, last));
    carry(total, run);
  }
}

}  // namespace agents::detail
