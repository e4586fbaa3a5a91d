#pragma once

#include "site/linear_map.hpp"

namespace agents::detail {

/// What a block method has seen of the spectrum that it searches from below.
struct Focus {
  /// The Ritz values of the columns that M is about to multiply, ascending.
  std::span<const double> columns;
  /// The first Ritz value, the last that is wanted, and the highest of any direction so far.
  double lowest;
  double edge;
  double highest;
};

/// M for blocks in single precision.
class SinglePreconditioner {
 public:
  virtual ~SinglePreconditioner() = default;
  virtual Task<> apply_in_single(Block<float> r, Block<float> z, Pass then) = 0;
};

/// M, an approximate inverse, as one site sees it.
template <Number T>
class SitePreconditioner {
 public:
  virtual ~SitePreconditioner() = default;
  /// Builds M for the map at its present shift. Gives false, on every site, if it does not suit the map.
  virtual Task<bool> set_up(ShiftedMap<T>& a) = 0;
  /// Takes M over to a later job's site, which has the same vertices and the same map. Gives false if it must
  /// be built anew.
  virtual bool move_to(Site& /*site*/, ShiftedMap<T>& /*a*/) { return false; }
  /// z = M r. `then` runs on each tile as soon as z is ready there.
  virtual Task<> apply(Block<T> r, Block<T> z, Pass then) = 0;
  /// Null if it has no such form.
  [[nodiscard]] virtual SinglePreconditioner* in_single() { return nullptr; }
  /// Lets M suit itself to each column's eigenvalue.
  virtual void focus(const Focus& /*focus*/) {}
  /// How many of a method's steps the next use of M counts for.
  [[nodiscard]] virtual Index steps() const { return 1; }
  /// M's entries if it is diagonal, which a method may fuse into its own sweeps. Otherwise null.
  [[nodiscard]] virtual const double* diagonal() const { return nullptr; }
  /// For the normal equations, the W for which M suits A* W A. Null for ones.
  [[nodiscard]] virtual const double* row_weights() const { return nullptr; }
};

}  // namespace agents::detail
