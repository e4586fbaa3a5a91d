/// @file
/// Graph filters: polynomials in matrices that link only neighbours.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include "agents/matrix.hpp"

namespace agents {

/// One term of a filter in the shifts S_1 to S_d: coefficient * S_1^powers[0] * ... * S_d^powers[d - 1].
struct Term {
  std::vector<std::uint32_t> powers;  ///< one for each shift
  Complex coefficient;                ///< it must be finite
};

/// A polynomial in one or more *shifts*. A shift is a matrix that links only neighbours, such as a graph's
/// Laplacian, so multiplying by it takes one round of messages. A filter is applied by repeating such rounds,
/// and its own matrix is never formed.
///
/// A filter is immutable, cheap to copy and safe to share between threads.
class Filter {
 public:
  static constexpr std::size_t max_shifts = 64;       ///< the most shifts in a filter
  static constexpr std::size_t max_terms = 100'000;   ///< the most terms
  static constexpr std::uint32_t max_power = 10'000;  ///< the highest power of a shift

  /// The communication graph is the union of the shifts' graphs.
  /// @param shifts Matrices of one size that commute, each at most one hop wide.
  /// @param terms Terms with the same powers add up.
  /// @throws InvalidInput if there is no shift, the shifts differ in size, are too wide or do not commute, a
  ///   term lacks a power for some shift, a limit is passed, or a coefficient is not finite. Values that
  ///   overflow are refused by the first solve.
  Filter(std::vector<Matrix> shifts, const std::vector<Term>& terms);
  /// A filter in one shift S: coefficients[0] I + coefficients[1] S + coefficients[2] S^2 + ...
  /// @param shift The matrix S.
  /// @param coefficients From the constant on.
  /// @throws InvalidInput as the constructor does.
  [[nodiscard]] static Filter polynomial(Matrix shift, const std::vector<Complex>& coefficients);

  /// The number of vertices.
  [[nodiscard]] std::size_t size() const;
  /// The sum of the shifts' highest powers, which is the number of rounds that one product takes.
  [[nodiscard]] std::size_t degree() const;
  /// The filter as one matrix, on the same communication graph. It may have far more entries than the shifts.
  /// @throws InvalidInput if it would have more than `max_size`, or its values overflow.
  [[nodiscard]] Matrix expand() const;
  /// What the vertices are called.
  [[nodiscard]] const Names& names() const&;
  /// A temporary gives a copy, so that nothing dangles.
  [[nodiscard]] Names names() const&& { return names(); }

 private:
  friend detail::Access;
  std::shared_ptr<const detail::FilterData> data_;
};

/// What a solve works on. A `Matrix` and a `Filter` both convert to it.
using Operator = std::variant<Matrix, Filter>;

}  // namespace agents
