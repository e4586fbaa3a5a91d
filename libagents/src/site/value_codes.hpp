#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/buffer.hpp"

namespace agents::detail {

/// Value k is exactly table[codes[k]].
struct ValueCodes {
  std::vector<double> table{};
  Buffer<std::uint16_t> codes{};
};

/// Gives nothing if the values fit in the cache as they are, or if too many differ for a table to pay.
ValueCodes code_values(std::span<const double> values);

}  // namespace agents::detail
