#include "support/instructions.hpp"

#include <algorithm>
#include <atomic>

namespace agents::detail {
namespace {

constinit std::atomic<Instructions> instruction_limit = Instructions::avx512;

}  // namespace

Instructions widest_instructions() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") ? Instructions::avx512
                                                                                   : Instructions::avx2;
  }
#endif
  return Instructions::portable;
}

Instructions instructions() {
  return std::min(widest_instructions(), instruction_limit.load(std::memory_order_relaxed));
}

void limit_instructions(Instructions widest) { instruction_limit = widest; }

}  // namespace agents::detail
