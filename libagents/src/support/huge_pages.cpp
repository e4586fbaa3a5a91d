#include "agents/detail/huge_pages.hpp"

#include <sys/mman.h>

#include <cstdint>

#include "support/page_pool.hpp"

namespace agents::detail {

namespace {

/// Advice may go unheeded.
void advise(std::span<const std::byte> untouched, std::size_t least, int advice) {
  constexpr std::size_t page = 4096;
  if (untouched.size() < least) return;
  const auto whole = untouched.subspan(-reinterpret_cast<std::uintptr_t>(untouched.data()) % page);
  madvise(const_cast<std::byte*>(whole.data()), whole.size() / page * page, advice);
}

}  // namespace

void advise_huge_pages(std::span<const std::byte> untouched) {
  advise(untouched, page_pool::huge_page_bytes, MADV_HUGEPAGE);
}

void fault_in([[maybe_unused]] std::span<const std::byte> untouched) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t worth_a_call = 64 << 10;
  advise(untouched, worth_a_call, MADV_POPULATE_WRITE);
#endif
}

}  // namespace agents::detail
