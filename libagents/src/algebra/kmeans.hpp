#pragma once

#include <agents/types.hpp>
#include <span>
#include <vector>
#include "support/interrupt.hpp"

namespace agents::detail {

/// Points, one after another.
struct Points {
  std::size_t dimensions;
  std::vector<double> values;

  [[nodiscard]] std::size_t size() const { return values.size() / dimensions; }
  [[nodiscard]] std::span<const double> operator[](std::size_t i) const {
    return {&values[i * dimensions], dimensions};
  }
};

/// Each point's cluster, none of which is empty. There must be at least as many points as clusters.
std::vector<Index> kmeans(const Points& points, Index clusters, std::uint64_t seed,
                          const Interrupt& interrupt);

}  // namespace agents::detail
