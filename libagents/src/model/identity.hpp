#pragma once

#include "agents/options.hpp"
#include "comm/sparse_matrix.hpp"
#include "support/hash.hpp"

namespace agents::detail {

/// What tells one solve from another. It does not depend on how ranks share the vertices, or on whether they
/// do.
class Identity {
 public:
  /// The parameters alone cost nothing, and no rank waits for another.
  enum class Depth : std::uint8_t { parameters, data };

  explicit Identity(Depth depth, const Ranks& ranks = Ranks::alone()) : depth_(depth), ranks_(ranks) {}

  /// A number or a span that is the same on all ranks.
  Identity& add(const auto& parameter) {
    print_.add(parameter);
    return *this;
  }
  Identity& add(const SparseMatrix& matrix);
  /// Those that decide the path of a solve.
  Identity& add(const Options& options);
  Identity& add_by_vertex(std::span<const double> values);
  /// Its real and then its imaginary parts.
  Identity& add_by_vertex(const Vector& x);

  [[nodiscard]] std::uint64_t value() const { return print_.value(); }

 private:
  /// A list of which each rank adds its own so many items, in turn.
  void add_list(std::size_t own, FunctionRef<void()> add_own);

  Depth depth_;
  const Ranks& ranks_;
  Fingerprint print_;
};

}  // namespace agents::detail
