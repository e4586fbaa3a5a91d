#pragma once

#include "verify/pair.hpp"

// A *spectral transformation* turns a problem into another with related eigenpairs, and knows the way back.
// The new problem can be transformed in turn, so they compose. Inverting is the one step that the sites take
// themselves, with `ShiftInvertOperator`.
namespace agents::detail {

/// X^-1 H X, for a diagonal X that brings H nearer to normal.
struct Balancing {};
/// W^1/2 H W^-1/2, which is symmetric if W H is.
struct Symmetrising {};
/// M^-1/2 H M^-1/2, for a diagonal mass.
struct MassScaling {};
/// H - shift M. With the mass kept, shift-invert needs only its inverse. Without, its null vectors are
/// wanted.
struct PencilShift {
  Complex shift;
  bool keeps_mass = true;
};
/// A filter, or the user's products, as stored entries.
struct Assembly {};
/// From a chain's rates to the chain of its jumps, in which a state's own speed plays no part.
struct JumpChain {};
/// The transpose, whose vectors are the conjugates of H's left ones.
struct Transpose {};

using Transform = std::variant<std::monostate, Balancing, Symmetrising, MassScaling, PencilShift, Assembly,
                               JumpChain, Transpose>;

struct Transformation {
  Problem problem;
  /// Turns a pair of that problem into one of the original: its value, its vector, its gap and its errors.
  std::function<void(Pair&)> map_back = [](Pair& /*pair*/) {};
  /// By how much the way back may magnify a residual, as a factor on the tolerance.
  double tightening = 1;
  /// The most that it may magnify a vector's error by. A loose tolerance must allow for that too.
  double magnification = 1;
};

/// Gives nothing where the transformation would gain nothing, would not fit in memory, or is interrupted.
std::optional<Transformation> transformed(const Problem& problem, const Transform& transform,
                                          const Interrupt& interrupt = {});

/// (H + H*) / 2, if H differs from it only as numbers do that were once held in single precision.
std::optional<Problem> hermitian_but_for_rounding(const Problem& problem);

/// Whether balancing H could change it much.
bool may_drift(const Problem& problem);

}  // namespace agents::detail
