#pragma once

#include <cstddef>
#include <span>

namespace agents::detail {

void advise_huge_pages(std::span<const std::byte> untouched);
/// Has the kernel clear the pages now. Threads can share that, where they cannot share a vector's growth.
void fault_in(std::span<const std::byte> untouched);

/// Makes room in an empty vector or string. Huge pages cut the page faults of filling a large one, and the
/// TLB misses of scattering into it.
template <class Container>
void reserve_large(Container& container, std::size_t count) {
  container.reserve(count);
  advise_huge_pages(
      {reinterpret_cast<const std::byte*>(container.data()), count * sizeof(*container.data())});
}

}  // namespace agents::detail
