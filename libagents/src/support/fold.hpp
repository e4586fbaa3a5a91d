#pragma once

#include <algorithm>
#include <span>

namespace agents::detail {

/// Takes more terms into a global sum. The first `added` are added, and the others give their maximum.
inline void fold(std::span<double> total, std::span<const double> more, std::size_t added) {
  for (std::size_t k = 0; k < total.size(); ++k)
    total[k] = k < added ? total[k] + more[k] : std::max(total[k], more[k]);
}

}  // namespace agents::detail
