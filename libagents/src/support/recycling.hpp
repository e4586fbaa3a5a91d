#pragma once

#include <cstddef>

namespace agents::detail {

/// While one of these lives on a thread, the large arrays that are freed there are kept for its next ones of
/// the same size. A loop that makes the same arrays in each pass would otherwise have the kernel clear all
/// their pages each time. Asking for any other size frees them all, so the peak of memory hardly rises.
class Recycling {
 public:
  Recycling();
  Recycling(const Recycling&) = delete;
  Recycling& operator=(const Recycling&) = delete;
  ~Recycling();

  /// Null if none is kept.
  static std::byte* take(std::size_t bytes);
  /// For memory from `malloc` or its kin. Frees it, unless it is kept.
  static void give_back(std::byte* memory, std::size_t bytes);
};

}  // namespace agents::detail
