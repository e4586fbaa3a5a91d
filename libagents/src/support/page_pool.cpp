#include "support/page_pool.hpp"

#include <sys/mman.h>

#include <array>
#include <atomic>
#include <bit>
#include <cstdint>

#include "agents/detail/huge_pages.hpp"

namespace agents::detail::page_pool {
namespace {

/// Each page is cut into 64 slots, so one word tells which are taken.
constexpr std::size_t page_bytes = huge_page_bytes, slot_bytes = page_bytes / 64, pages = 12, kept_pages = 2;
/// Arrays start at different places in their slots, or a loop over many would fill one cache set.
constexpr std::size_t colours = 13, colour_bytes = 320;

#ifdef __SANITIZE_ADDRESS__
constexpr bool is_sanitized = true;  // it sees only what malloc gives
#else
constexpr bool is_sanitized = false;
#endif

constinit std::atomic<std::byte*> first_page = nullptr;
constinit std::array<std::atomic<std::uint64_t>, pages> taken_slots{};
constinit std::array<std::atomic<bool>, pages> is_touched{};

std::byte* mapped_pages() {
  auto* known = first_page.load();
  if (known != nullptr) return known;
  constexpr auto bytes = (pages + 1) * page_bytes;
  auto* const mapped = static_cast<std::byte*>(
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  if (mapped == MAP_FAILED) return nullptr;
  auto* const aligned = mapped + -reinterpret_cast<std::uintptr_t>(mapped) % page_bytes;
  advise_huge_pages({aligned, pages * page_bytes});
  if (first_page.compare_exchange_strong(known, aligned)) return aligned;
  munmap(mapped, bytes);
  return known;
}

std::size_t slots_for(std::size_t bytes) {
  return (bytes + colours * colour_bytes + slot_bytes - 1) / slot_bytes;
}
std::uint64_t run_of(std::size_t slots, std::size_t first) {
  return ((std::uint64_t{1} << slots) - 1) << first;
}

}  // namespace

std::byte* take(std::size_t bytes) {
  auto* const first = is_sanitized ? nullptr : mapped_pages();
  const auto slots = slots_for(bytes);
  for (std::size_t page = 0; first != nullptr && page < pages; ++page) {
    for (auto taken = taken_slots[page].load();;) {
      auto starts = ~taken;
      for (std::size_t k = 1; k < slots; ++k) starts &= ~taken >> k;
      if (starts == 0) break;
      const std::size_t slot = std::countr_zero(starts);
      if (!taken_slots[page].compare_exchange_weak(taken, taken | run_of(slots, slot))) continue;
      is_touched[page] = true;
      return first + page * page_bytes + slot * slot_bytes + (page + slot) % colours * colour_bytes;
    }
  }
  return nullptr;
}

bool give_back(const std::byte* memory, std::size_t bytes) {
  const auto* const first = first_page.load();
  const auto offset = reinterpret_cast<std::uintptr_t>(memory) - reinterpret_cast<std::uintptr_t>(first);
  if (first == nullptr || offset >= pages * page_bytes) return false;
  taken_slots[offset / page_bytes] &= ~run_of(slots_for(bytes), offset % page_bytes / slot_bytes);
  return true;
}

void trim() {
  for (auto page = kept_pages; page < pages; ++page) {
    std::uint64_t unused = 0;
    if (!is_touched[page] || !taken_slots[page].compare_exchange_strong(unused, ~unused)) continue;
    madvise(first_page.load() + page * page_bytes, page_bytes, MADV_DONTNEED);
    is_touched[page] = false;
    taken_slots[page] = 0;
  }
}

}  // namespace agents::detail::page_pool
