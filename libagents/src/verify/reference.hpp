#pragma once

#include <memory>
#include "model/ending.hpp"
#include "verify/claim.hpp"

namespace agents::detail {

/// What factors in higher precision say about a problem. They share no code with the methods.
class Reference {
 public:
  virtual ~Reference() = default;
  /// Sets the pairs' errors, and sharpens eigenvalues that were not given. `enough` is a vector's error.
  virtual Verdict examine(std::vector<Pair>& pairs, const Claim& claim, double enough) = 0;
  /// The pairs that the claim is about, near the rough ones where they are not unique. Empty if that would
  /// cost too much, or is interrupted.
  virtual std::vector<Pair> solve(const std::vector<Pair>& rough, const Claim& claim) = 0;
};

/// Gives null if examining the pairs would take more than `most_work` multiplications, or on ranks, unless
/// the problem is tiny.
std::unique_ptr<Reference> make_reference(const Problem& problem, std::span<const Pair> pairs,
                                          double most_work, Interrupt interrupt);

// The two kinds, for a problem that is whole.
std::unique_ptr<Reference> hermitian_reference(const Problem& problem, std::span<const Pair> pairs,
                                               double most_work, Interrupt interrupt);
std::unique_ptr<Reference> general_reference(const Problem& problem, std::span<const Pair> pairs,
                                             double most_work, Interrupt interrupt);

}  // namespace agents::detail
