#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include <cstdint>
#include "agents/detail/huge_pages.hpp"
#include "support/page_pool.hpp"
#include "support/recycling.hpp"
#include "support/team.hpp"

namespace agents::detail {

/// Leaves new elements unwritten, so that the thread that fills a page is the first to touch it. Large
/// arrays ask for huge pages, which cut both page faults and the TLB misses of a sparse product.
template <class T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <class U>
  BufferAllocator(const BufferAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    const auto bytes = count * sizeof(T);
    if (auto* const pooled = is_pooled(count) ? page_pool::take(bytes) : nullptr)
      return reinterpret_cast<T*>(pooled);
    const bool huge = is_huge(count);
    const auto alignment = huge ? huge_page : bytes >= least_aligned_bytes ? cache_line : by_malloc;
    const auto rounded = (bytes + (huge ? colours * colour_step : 0) + alignment - 1) / alignment * alignment;
    auto* memory = huge ? Recycling::take(bytes) : nullptr;
    if (memory == nullptr)
      memory = static_cast<std::byte*>(alignment == by_malloc ? std::malloc(bytes)
                                                              : std::aligned_alloc(alignment, rounded));
    if (memory == nullptr) throw std::bad_alloc();
    if (!huge) return reinterpret_cast<T*>(memory);
    advise_huge_pages({memory, rounded});
    return reinterpret_cast<T*>(memory +
                                reinterpret_cast<std::uintptr_t>(memory) / huge_page % colours * colour_step);
  }
  void deallocate(T* values, std::size_t count) {
    if (is_pooled(count) && page_pool::give_back(reinterpret_cast<std::byte*>(values), count * sizeof(T)))
      return;
    if (!is_huge(count)) return std::free(values);
    Recycling::give_back(
        reinterpret_cast<std::byte*>(values) - reinterpret_cast<std::uintptr_t>(values) % huge_page,
        count * sizeof(T));
  }

  template <class U>
  void construct(U* place) {
    std::uninitialized_default_construct_n(place, 1);
  }
  template <class U, class V>
  void construct(U* place, V&& value) {
    std::construct_at(place, std::forward<V>(value));
  }
  friend bool operator==(const BufferAllocator&, const BufferAllocator&) = default;

 private:
  static constexpr std::size_t huge_page = page_pool::huge_page_bytes;
  /// Below this size an array takes what `malloc` gives, since aligning it would cost more than it saves.
  static constexpr std::size_t least_aligned_bytes = 4096, cache_line = 64, by_malloc = 16;
  /// Arrays start at different places in their huge pages, or a loop over many would fill one cache set.
  static constexpr std::size_t colours = 31;
  static constexpr std::size_t colour_step = 4096 + 320;

  static bool is_pooled(std::size_t count) {
    return count * sizeof(T) >= page_pool::least_bytes && count * sizeof(T) <= page_pool::most_bytes;
  }
  static bool is_huge(std::size_t count) { return count * sizeof(T) > page_pool::most_bytes; }
};

template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

/// For arrays that reach the public interface, and so cannot be Buffers.
template <class T>
std::vector<T> large_vector(std::size_t size, T value = {}, const Team& team = Team::alone()) {
  std::vector<T> values;
  reserve_large(values, size);
  if (team.threads() > 1) {
    team.run(size, size, [&](std::size_t begin, std::size_t end) {
      fault_in({reinterpret_cast<const std::byte*>(values.data() + begin), (end - begin) * sizeof(T)});
    });
  }
  values.resize(size, value);
  return values;
}

}  // namespace agents::detail
