#pragma once

#include "methods/multivector.hpp"

namespace agents::detail {

/// What a Hermitian method must know of a matrix whose heavy rows dwarf its light ones, as under a penalty.
/// On any other matrix it does nothing, and costs nothing.
template <Number T>
class UnevenRows {
 public:
  /// For the map at its present shift.
  explicit UnevenRows(const LocalProblem<T>& problem);

  /// For each column x, |diag(H) x| / |x|, which is at most | |H| |x| | / |x|. Zeros if the rows are even.
  Task<std::vector<double>> sizes(Block<T> x);
  [[nodiscard]] bool are_uneven() const { return is_uneven_; }

  /// A row whose diagonal entry dwarfs its others and the eigenvalue all but fixes its own value. A random
  /// start has far more there, and its rounding would swamp the light rows for good. This gives such rows the
  /// values that their equations call for, unless x has them already.
  Task<> relax(Block<T> x);

 private:
  Site& site_;
  ShiftedMap<T>& a_;
  double light_;
  bool is_uneven_;
  /// Of A.
  std::vector<double> diagonal_;
};

}  // namespace agents::detail
