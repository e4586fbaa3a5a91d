#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>
#include <vector>

#include "agents/detail/huge_pages.hpp"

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
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    const auto bytes = count * sizeof(T);
    const auto alignment = bytes >= huge_page / 2 ? huge_page : bytes >= 4096 ? 64 : 16;
    const auto rounded = (bytes + alignment - 1) / alignment * alignment;
    auto* memory =
        static_cast<T*>(alignment == 16 ? std::malloc(bytes) : std::aligned_alloc(alignment, rounded));
    if (memory == nullptr) throw std::bad_alloc();
    if (alignment == huge_page) advise_huge_pages({reinterpret_cast<std::byte*>(memory), rounded});
    return memory;
  }
  void deallocate(T* memory, std::size_t /*count*/) { std::free(memory); }

  template <class U>
  void construct(U* place) {
    std::uninitialized_default_construct_n(place, 1);
  }
  template <class U, class V>
  void construct(U* place, V&& value) {
    std::construct_at(place, std::forward<V>(value));
  }
  friend bool operator==(const BufferAllocator&, const BufferAllocator&) = default;
};

template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

/// For arrays that reach the public interface, and so cannot be Buffers.
template <class T>
std::vector<T> large_vector(std::size_t size, T value = {}) {
  std::vector<T> values;
  reserve_large(values, size);
  values.resize(size, value);
  return values;
}

}  // namespace agents::detail
