#pragma once

#include "agents/detail/ranks.hpp"

namespace agents::files {

/// This rank's first of so many things, and its count, if all get about as many.
inline std::pair<std::uint64_t, std::size_t> even_stretch(const detail::Ranks& ranks, std::uint64_t total) {
  const auto start = [&](Index rank) {
    return total / ranks.size() * rank + std::min<std::uint64_t>(rank, total % ranks.size());
  };
  return {start(ranks.rank()), start(ranks.rank() + 1) - start(ranks.rank())};
}

/// All the numbers that any rank has met, as vertices in ascending order.
struct SharedNumbers {
  /// On all ranks together. Each one's must ascend.
  SharedNumbers(const detail::Ranks& ranks, std::span<const std::uint64_t> met);

  /// Those of this rank's own vertices.
  std::vector<std::uint64_t> own;
  /// For each that it has met.
  std::vector<std::uint64_t> vertices;
};

}  // namespace agents::files
