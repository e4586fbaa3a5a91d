#pragma once

#include <cstddef>

// Memory for arrays that are too small for a huge page of their own. The first touch of an ordinary page
// costs a fault, and a solve on some thousand vertices would spend half of its time on those. So such arrays
// share a few huge pages. The pool takes no lock, and so survives a fork.
namespace agents::detail::page_pool {

inline constexpr std::size_t huge_page_bytes = 2 << 20;
inline constexpr std::size_t least_bytes = 12 << 10, most_bytes = 1 << 20;

/// Starts on a cache line. Null if the pool is full.
std::byte* take(std::size_t bytes);
/// False unless the memory is the pool's.
bool give_back(const std::byte* memory, std::size_t bytes);
/// Returns the unused pages to the system, but for the first two.
void trim();

}  // namespace agents::detail::page_pool
