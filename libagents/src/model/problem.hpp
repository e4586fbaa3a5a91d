#pragma once

#include <optional>

#include "model/data.hpp"

namespace agents::detail {

/// H, whether a matrix or a filter, and the facts known about it. Immutable.
class Problem {
 public:
  Problem(Operator h, const Team& team);
  /// diag(diagonal) + factor * matrix, without forming it. Its scale is given, as it is not studied.
  Problem(Matrix matrix, double factor, std::vector<double> diagonal, double scale, const Team& team);

  [[nodiscard]] std::size_t size() const { return shifts_.front().size(); }
  [[nodiscard]] const Names& names() const { return shifts_.front().names(); }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] const std::optional<Filter>& filter() const { return filter_; }
  /// A filter's shifts, or the matrix itself.
  [[nodiscard]] const std::vector<Matrix>& shifts() const { return shifts_; }
  [[nodiscard]] double factor() const { return factor_; }
  [[nodiscard]] std::span<const double> added_diagonal() const { return diagonal_; }
  [[nodiscard]] const Sparse& network() const;

  /// From the model's own data, sharing no code with the engines' kernels.
  [[nodiscard]] Vector times(const Vector& x) const;
  /// A sentence's worth on where H differs from its adjoint.
  [[nodiscard]] std::string describe_asymmetry() const;

 private:
  const Team* team_;
  std::optional<Filter> filter_;
  std::vector<Matrix> shifts_;
  double factor_ = 1;
  std::vector<double> diagonal_;
  Facts facts_;
};

/// H as one matrix.
Matrix as_matrix(const Operator& h);

}  // namespace agents::detail
