#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include "agents/matrix.hpp"

namespace agents {

/// coefficient * S_1^powers[0] * ... * S_d^powers[d - 1]
struct Term {
  std::vector<std::uint32_t> powers;
  Complex coefficient;
};

/// A polynomial in commuting shifts, each at most one hop wide. Immutable and cheap to copy.
class Filter {
 public:
  static constexpr std::size_t max_shifts = 64;
  static constexpr std::size_t max_terms = 100'000;
  static constexpr std::uint32_t max_power = 10'000;

  /// Terms with the same powers add. The communication graph is the union of the shifts' graphs.
  Filter(std::vector<Matrix> shifts, const std::vector<Term>& terms);
  /// coefficients[0] I + coefficients[1] S + coefficients[2] S^2 + ...
  [[nodiscard]] static Filter polynomial(Matrix shift, const std::vector<Complex>& coefficients);

  [[nodiscard]] std::size_t size() const;
  /// The sum of the shifts' highest powers: the rounds that one application takes.
  [[nodiscard]] std::size_t degree() const;
  /// The filter as one matrix, on the same communication graph.
  [[nodiscard]] Matrix expand() const;
  [[nodiscard]] const Names& names() const&;
  [[nodiscard]] Names names() const&& { return names(); }

 private:
  friend detail::Access;
  std::shared_ptr<const detail::FilterData> data_;
};

/// What a solve works on.
using Operator = std::variant<Matrix, Filter>;

}  // namespace agents
