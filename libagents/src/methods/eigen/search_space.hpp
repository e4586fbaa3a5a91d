#pragma once

#include "methods/eigen/block_search.hpp"

namespace agents::detail {

/// Block LOBPCG's basis: the iterate X, its preconditioned residuals W and the directions P of its last step,
/// which are kept orthonormal (Hetmaniuk and Lehoucq).
///
/// With floats for S, only X and its residual R are computed in double precision. R is then rounded, and all
/// that follows from it merely corrects X, so its rounding shrinks with the residual. For that, X* A W is
/// never taken from A W, but as Theta X* W + R* W.
template <Number T, Scalar S>
class SearchSpace {
 public:
  static constexpr bool is_mixed = std::same_as<S, float>;
  /// Columns come and go in so many.
  static constexpr DenseIndex column_step = is_mixed ? single_columns : 4;

  SearchSpace(const BlockSearch<T>& search, OwnedBlock<T> start);

  [[nodiscard]] Block<T> x() { return x_.all(); }
  [[nodiscard]] DenseIndex width() const { return width_; }
  /// The Ritz values of sign A, ascending. Empty before the first restart.
  [[nodiscard]] const std::vector<double>& theta() const { return theta_; }
  [[nodiscard]] const std::vector<double>& residuals() const { return residuals_; }
  /// How far the first columns are from orthonormal, and their part along the locked vectors. Both are 0
  /// after a step that does not measure them.
  [[nodiscard]] double skew(DenseIndex columns) const;
  [[nodiscard]] double leak(DenseIndex columns) const;

  /// Makes X the Ritz vectors of its own span, and forgets P. Gives false if X is beyond repair.
  Task<bool> restart();
  /// Adds random columns. A restart must follow.
  void widen(DenseIndex more);
  /// R = A X - X theta, without its parts along the locked vectors if those are above the rounding level.
  Task<> find_residuals(bool with_grams, double rounding);
  /// Measures what is known of a rounded P. Each step magnifies the errors in that a few times, and they
  /// begin at single precision.
  Task<> measure_directions();
  /// X becomes the best in the span of X, P and W, and P the rest of that step. Only the last `active`
  /// columns get a W and a P. Among many copies of an eigenvalue, W is nearly dependent, and must be made
  /// orthonormal.
  Task<bool> advance(DenseIndex active, bool orthonormalises);
  /// Writes the first columns, with the small skew and leak that were last measured taken out.
  void write_tidied(Block<T> into);
  /// Frees all but X.
  OwnedBlock<T> release();

 private:
  template <Scalar U>
  Task<> project(const BlockInnerProduct<U>& overlaps);
  Task<> precondition(Block<S> w);
  Task<> orthonormalise(Block<S> w);
  /// Appends W's rows and columns to the Gram matrices of X and `before`.
  Task<> append(Block<S> before, Block<S> w);
  /// [X P] = [X P W] times the weights.
  void update(Block<S> w, const Dense<T>& weights);

  /// Where A X is made, and then R.
  [[nodiscard]] Block<T> image();
  [[nodiscard]] Block<S> p() { return p_.all().columns(0, directions_); }
  /// X and the locked vectors, in the precision of the directions.
  [[nodiscard]] Block<S> rounded_x();
  [[nodiscard]] Block<S> rounded_locked();

  const BlockSearch<T>& search_;
  Site& site_;
  OwnedBlock<T> x_;
  DenseIndex width_ = x_.all().width;
  /// R, and in double precision then A W.
  OwnedBlock<S> r_{site_, 0};
  OwnedBlock<S> p_{site_, 0};
  /// W. In mixed precision it holds A X first, and then both W and A W.
  OwnedBlock<T> room_{site_, 0};
  OwnedBlock<S> rounded_x_{site_, 0};
  OwnedBlock<S> rounded_locked_{site_, 0};
  /// How many of P's columns are in use.
  DenseIndex directions_ = 0;
  std::vector<double> theta_;
  double highest_ = 0;
  std::vector<double> residuals_;
  /// What R's columns were multiplied by as they were rounded.
  std::vector<double> magnified_;
  /// The locked vectors' adjoint times X.
  Dense<T> leak_;
  /// [X P]* [X P], and the same around sign A.
  Dense<T> gram_;
  Dense<T> stiffness_;
  Dense<T> p_stiffness_;
};

}  // namespace agents::detail
