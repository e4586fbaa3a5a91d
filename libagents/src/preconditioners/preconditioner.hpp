#pragma once

#include "site/linear_map.hpp"

namespace agents::detail {

/// M, an approximate inverse, as one site sees it.
template <Number T>
class SitePreconditioner {
 public:
  virtual ~SitePreconditioner() = default;
  /// Builds M for the map at its present shift. Gives false, on every site, if it does not suit the map.
  virtual Task<bool> set_up(ShiftedMap<T>& a) = 0;
  /// z = M r. `then` runs on each tile as soon as z is ready there.
  virtual Task<> apply(Block<T> r, Block<T> z, Pass then) = 0;
  /// M's entries if it is diagonal, which a method may fuse into its own sweeps. Otherwise null.
  [[nodiscard]] virtual const double* diagonal() const { return nullptr; }
  /// For the normal equations, the W for which M suits A* W A. Null for ones.
  [[nodiscard]] virtual const double* row_weights() const { return nullptr; }
};

}  // namespace agents::detail
