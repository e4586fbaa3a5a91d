#pragma once

#include "algebra/direct/supernodes.hpp"

namespace agents::detail {

/// A matrix with a symmetric pattern as L D M*, with no pivoting. L and M are unit lower triangular, and for
/// a Hermitian matrix they are one. It is Ng and Peyton's left-looking supernodal method: each panel takes
/// A's entries, subtracts a product of dense matrices for each of its sources, and is then factorised alone.
/// The team's threads share the parts of the elimination tree, both there and in the solves, and the rows of
/// the top's panels.
template <Number T>
class Ldl {
 public:
  /// `adjoint` is null if a is Hermitian. `names` tells where each of a's vertices lies in the blocks to be
  /// solved for.
  Ldl(const CsrMatrix<T>& a, const CsrMatrix<T>* adjoint, EliminationTree tree, std::span<const Index> names,
      const Team& team);

  /// The inverses of D's entries.
  [[nodiscard]] std::span<const T> over_pivots() const { return over_pivots_; }
  /// x = A^-1 x
  void solve(Block<T> x);

 private:
  class PanelBuilder;

  void for_each_part(double work, FunctionRef<void(Index)> visit) const;
  void forward(Block<T> y, Index part) const;
  /// It also leaves the answer in x.
  void backward(Block<T> y, Block<T> x, Index part) const;

  const Team& team_;
  Supernodes::Sources sources_;
  Supernodes nodes_;
  Buffer<Index> order_;
  /// L's panels, and then M's unless they are the same. Above its diagonal, each holds the other factor's
  /// adjoint. The diagonal itself is not used.
  Buffer<T> values_;
  /// Where M's begin.
  std::size_t mirror_;
  Buffer<T> over_pivots_;
  Buffer<T> work_;
};

}  // namespace agents::detail
