#pragma once

#include <cstdint>
#include <utility>

namespace agents::detail {

/// Brakhage's nu-method turns steps x -= B x into x += momentum (x - the x before) - length B x, for a B with
/// its eigenvalues from 0 to 1. This gives the momentum and the length of a step, counted from 1. The error
/// falls as the step's number to the power of -2 nu.
inline std::pair<double, double> nu_weights(double nu, std::uint64_t step) {
  const auto k = static_cast<double>(step);
  const auto common = (k + 2 * nu - 1) * (2 * k + 4 * nu - 1);
  return {step == 1 ? 0 : (k - 1) * (2 * k - 3) * (2 * k + 2 * nu - 1) / (common * (2 * k + 2 * nu - 3)),
          4 * (2 * k + 2 * nu - 1) * (k + nu - 1) / common};
}

}  // namespace agents::detail
