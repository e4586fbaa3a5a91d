#pragma once

#include "questions/question.hpp"

namespace agents::detail {

struct PerronPair {
  Ending ending = Ending::reached;
  /// Exactly 0 if the pattern has no cycle.
  double root = 0;
  /// Never negative.
  Vector x{};
  /// How many strong components attain the root and feed no other that does. With several, x is not unique.
  std::size_t leading_classes = 0;
};

/// The Perron pair of a real, non-negative H: the limit of (H + I)^k 1, whatever H's strong components are.
/// Without a cycle, x is instead 1 on H's zero columns.
PerronPair perron_pair(Runner& runner, const Matrix& h);

}  // namespace agents::detail
