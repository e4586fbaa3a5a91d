#include <algorithm>
#include <bit>

#include "site/layout_steps.hpp"

namespace agents::detail {

ValueCodes code_values(std::span<const double> values) {
  constexpr std::size_t cached = 30'000;
  constexpr std::size_t slots = std::size_t{1} << 16;
  if (values.size() <= cached) return {};
  // Looking values up pays only while those in use stay near the first-level cache.
  constexpr std::size_t least_repeats = 32;  // with fewer, the table costs what the codes save
  const auto most_distinct = std::min(slots / 2, values.size() / least_repeats);
  ValueCodes result;
  result.codes.resize(values.size());
  // Open addressing. A slot holds its value's code plus 1.
  std::vector<std::uint16_t> known(slots);
  for (std::size_t k = 0; k < values.size(); ++k) {
    auto slot = std::bit_cast<std::uint64_t>(values[k]) * 0x9e3779b97f4a7c15 >> 48;
    while (known[slot] != 0 && result.table[known[slot] - 1] != values[k]) slot = (slot + 1) % slots;
    if (known[slot] == 0) {
      if (result.table.size() == most_distinct) return {};
      result.table.push_back(values[k]);
      known[slot] = static_cast<std::uint16_t>(result.table.size());
    }
    result.codes[k] = static_cast<std::uint16_t>(known[slot] - 1);
  }
  return result;
}

}  // namespace agents::detail
