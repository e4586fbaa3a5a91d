#include "support/recycling.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

namespace agents::detail {
namespace {

struct KeptArray {
  std::byte* memory = nullptr;
  std::size_t bytes = 0;
};

constinit thread_local std::size_t recycling_scopes = 0;
constinit thread_local std::array<KeptArray, 8> kept_arrays{};

void free_kept_arrays() {
  for (auto& kept : kept_arrays) std::free(std::exchange(kept, {}).memory);
}

}  // namespace

Recycling::Recycling() { ++recycling_scopes; }

Recycling::~Recycling() {
  if (--recycling_scopes == 0) free_kept_arrays();
}

std::byte* Recycling::take(std::size_t bytes) {
  if (auto* const found = std::ranges::find(kept_arrays, bytes, &KeptArray::bytes);
      found != kept_arrays.end())
    return std::exchange(*found, {}).memory;
  free_kept_arrays();
  return nullptr;
}

void Recycling::give_back(std::byte* memory, std::size_t bytes) {
  auto* const unused = std::ranges::find(kept_arrays, nullptr, &KeptArray::memory);
  if (recycling_scopes == 0 || unused == kept_arrays.end()) return std::free(memory);
  *unused = {memory, bytes};
}

}  // namespace agents::detail
