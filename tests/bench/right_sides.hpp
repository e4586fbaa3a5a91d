#pragma once

#include "fresh.hpp"

namespace agents::bench {

/// Right side j for a connected graph's Laplacian: seeded, and with the mean 0.
inline std::vector<double> right_side(std::size_t size, std::size_t j) {
  Random random(j + 1);
  std::vector<double> b(size);
  for (auto& value : b) value = random.centred();
  const auto mean = std::accumulate(b.begin(), b.end(), 0.0) / static_cast<double>(size);
  for (auto& value : b) value -= mean;
  return b;
}

}  // namespace agents::bench
