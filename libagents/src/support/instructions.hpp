#pragma once

#include <cstdint>

namespace agents::detail {

/// The instruction sets that the block kernels are compiled for. Each includes those before it.
enum class Instructions : std::uint8_t { portable, avx2, avx512 };

/// The widest that this processor has.
Instructions widest_instructions();
/// The one that the block kernels use.
Instructions instructions();
/// Makes them use a narrower one, so that tests can run each. No solve may be running.
void limit_instructions(Instructions widest);

}  // namespace agents::detail
