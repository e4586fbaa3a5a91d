#pragma once

#include "agents/detail/ranks.hpp"

namespace agents::files {

/// A rank's first of so many things, if all get about as many.
inline std::uint64_t even_start(std::uint64_t total, Index ranks, Index rank) {
  return total / ranks * rank + std::min<std::uint64_t>(rank, total % ranks);
}

/// This rank's first, and its count.
inline std::pair<std::uint64_t, std::size_t> even_stretch(const detail::Ranks& ranks, std::uint64_t total) {
  const auto first = even_start(total, ranks.size(), ranks.rank());
  return {first, even_start(total, ranks.size(), ranks.rank() + 1) - first};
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
