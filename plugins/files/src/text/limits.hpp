#pragma once

#include <agents/detail/memory.hpp>
#include <cstddef>

namespace agents::files {

inline constexpr std::size_t longest_line = std::size_t{256} << 20;
inline constexpr std::size_t longest_name = 65'536;
inline constexpr std::size_t deepest_nesting = 256;
/// Archives within archives, and likewise layers of compression.
inline constexpr std::size_t deepest_packing = 4;
/// Beyond its first `free_growth` bytes, packed data may grow so many times. Real graphs grow 3 to 10 times.
inline constexpr std::size_t most_expansion = 200, free_growth = std::size_t{32} << 20;

// What fits in memory, with room to solve, where so many ranks read on one host.
inline std::size_t most_bytes(std::size_t readers = 1) { return detail::memory_for_one_of(readers) / 5; }
inline std::size_t most_vertices(std::size_t readers = 1) { return detail::memory_for_one_of(readers) / 128; }
inline std::size_t most_edges(std::size_t readers = 1) { return detail::memory_for_one_of(readers) / 64; }

}  // namespace agents::files
