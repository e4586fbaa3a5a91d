#pragma once

#include <array>
#include <optional>

namespace agents::detail {

using Matrix3 = std::array<double, 9>;

struct RitzPair {
  double value;
  /// c, with c' gram c = 1 and c[0] >= 0.
  std::array<double, 3> weights;
};

/// The smallest eigenpair of `stiffness c = value gram c`, both symmetric. It leaves out the last basis
/// vector if that nearly depends on the others, and gives nothing if the second one does.
std::optional<RitzPair> smallest_ritz_pair(const Matrix3& stiffness, const Matrix3& gram);

}  // namespace agents::detail
