#pragma once

#include <optional>

#include "agents/solve.hpp"
#include "model/data.hpp"

namespace agents::detail {

/// H, whether a matrix, a filter or the user's own product, and the facts known about it. Immutable.
class Problem {
 public:
  Problem(Operator h, const Team& team);
  /// diag(diagonal) + factor * matrix, without forming it. Its scale is given, as it is not studied.
  Problem(Matrix matrix, double factor, std::vector<double> diagonal, double scale, const Team& team);

  /// Studies the products, and refuses those that do not fit.
  Problem(const MatrixFree& h, const Team& team);

  /// The same H, beside a second matrix M.
  [[nodiscard]] Problem with_mass(Matrix mass) const;

  [[nodiscard]] const Space& space() const { return space_; }
  /// On all ranks together.
  [[nodiscard]] std::size_t size() const { return space_.total(); }
  [[nodiscard]] const Names& names() const { return shifts_.front().names(); }
  [[nodiscard]] const Facts& facts() const { return facts_; }
  [[nodiscard]] const std::optional<Filter>& filter() const { return filter_; }
  /// A filter's shifts, or the matrix itself.
  [[nodiscard]] const std::vector<Matrix>& shifts() const { return shifts_; }
  /// Null unless H is the user's own product.
  [[nodiscard]] const std::shared_ptr<const MatrixFree>& products() const { return products_; }
  /// Only if `facts().filter` is false.
  [[nodiscard]] const Sparse& entries() const { return Access::data(shifts_.front()).entries(); }
  [[nodiscard]] const std::optional<Matrix>& mass() const { return mass_; }
  /// The identity's, if there is no mass.
  [[nodiscard]] Sparse mass_entries() const {
    return mass_ ? Access::data(*mass_).entries() : identity(space(), 1);
  }
  [[nodiscard]] double factor() const { return factor_; }
  [[nodiscard]] std::span<const double> added_diagonal() const { return diagonal_; }
  [[nodiscard]] const Sparse& network() const;

  /// From the model's own data, sharing no code with the engines' kernels.
  [[nodiscard]] Vector times(const Vector& x) const;
  /// What a residual at this eigenvalue is measured against.
  [[nodiscard]] double scale_at(Complex value) const { return facts_.scale + std::abs(value) * mass_scale_; }
  [[nodiscard]] Vector mass_times(const Vector& x) const;
  /// A sentence's worth on where H differs from its adjoint.
  [[nodiscard]] std::string describe_asymmetry() const;

 private:
  const Team* team_;
  std::optional<Filter> filter_;
  std::vector<Matrix> shifts_;
  std::shared_ptr<const MatrixFree> products_;
  std::optional<Matrix> mass_;
  double mass_scale_ = 0;
  Space space_;
  double factor_ = 1;
  std::vector<double> diagonal_;
  Facts facts_;
};

Space space_of(const Operator& h);

/// H as one matrix.
Matrix as_matrix(const Operator& h);

}  // namespace agents::detail
