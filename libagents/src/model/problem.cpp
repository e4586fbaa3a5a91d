#include "model/problem.hpp"

namespace agents::detail {

Problem::Problem(Operator h, const Team& team) : team_(&team), space_(space_of(h)) {
  if (auto* const matrix = std::get_if<Matrix>(&h)) {
    facts_ = Access::data(*matrix).facts(team);
    facts_.reach = static_cast<Index>(matrix->width());
    if (const auto known = Access::data(*matrix).provenance().spectrum)
      facts_.spectrum = {std::max(facts_.spectrum.low, known->low),
                         std::min(facts_.spectrum.high, known->high)};
    shifts_.push_back(std::move(*matrix));
  } else {
    const auto& data = Access::data(filter_.emplace(std::get<Filter>(std::move(h))));
    facts_ = data.facts();
    facts_.filter = true;
    facts_.reach = static_cast<Index>(filter_->degree());
    shifts_ = data.shifts;
  }
}

Problem::Problem(Matrix matrix, double factor, std::vector<double> diagonal, double scale, const Team& team)
    : team_(&team),
      shifts_{std::move(matrix)},
      space_(entries().space()),
      factor_(factor),
      diagonal_(std::move(diagonal)),
      facts_{.scale = scale} {}

const Sparse& Problem::network() const {
  return filter_ ? *Access::data(*filter_).network() : Access::data(shifts_.front()).network();
}

Vector Problem::times(const Vector& x) const {
  if (filter_) return Access::data(*filter_).times(x, *team_);
  if (products_) return products_->multiply(x);
  auto y = product(Access::data(shifts_.front()).entries(), x, *team_);
  for (std::size_t i = 0; i < diagonal_.size(); ++i)
    y.real()[i] = factor_ * y.real()[i] + diagonal_[i] * x.real()[i];
  return y;
}

Problem Problem::with_mass(Matrix mass) const {
  auto pencil = *this;
  pencil.facts_.complex = facts_.complex || Access::data(mass).facts().complex;
  pencil.mass_scale_ = Access::data(mass).facts().scale;
  pencil.mass_ = std::move(mass);
  return pencil;
}

Vector Problem::mass_times(const Vector& x) const {
  return mass_ ? product(Access::data(*mass_).entries(), x, *team_) : x;
}

std::string Problem::describe_asymmetry() const {
  if (products_) return "the product differs from its adjoint";
  const auto row = space_.name(facts_.asymmetry.first, names());
  const auto column = space_.name(facts_.asymmetry.second, names());
  if (filter_) return text("the filter differs from its adjoint in the row of vertex ", row);
  if (facts_.asymmetry.first == facts_.asymmetry.second)
    return text("entry (", row, ", ", row, ") is not real");
  return text("entry (", row, ", ", column, ") is not the conjugate of entry (", column, ", ", row, ")");
}

Space space_of(const Operator& h) {
  const auto* const filter = std::get_if<Filter>(&h);
  return Access::data(filter != nullptr ? Access::data(*filter).shifts.front() : std::get<Matrix>(h))
      .entries()
      .space();
}

Matrix as_matrix(const Operator& h) {
  const auto* const filter = std::get_if<Filter>(&h);
  return filter != nullptr ? filter->expand() : std::get<Matrix>(h);
}

}  // namespace agents::detail
