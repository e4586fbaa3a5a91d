#include "agents/detail/huge_pages.hpp"

#include <sys/mman.h>

#include <cstdint>

namespace agents::detail {

void advise_huge_pages(std::span<const std::byte> untouched) {
  constexpr std::size_t page = 4096;
  if (untouched.size() < std::size_t{1} << 21) return;
  const auto whole = untouched.subspan(-reinterpret_cast<std::uintptr_t>(untouched.data()) % page);
  madvise(const_cast<std::byte*>(whole.data()), whole.size() / page * page, MADV_HUGEPAGE);
}

}  // namespace agents::detail
