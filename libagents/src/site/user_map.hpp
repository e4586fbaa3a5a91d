#pragma once

#include "site/linear_map.hpp"

namespace agents::detail {

/// y = factor product(x) - shift x, on the one site that holds every vertex.
template <Number T>
Task<> apply_product(Site& site, const MatrixFree::Product& product, double factor, T shift, Block<T> x,
                     Block<T> y, Pass then) {
  // The round carries nothing, but lets the engine pause or stop the site.
  co_await site.exchange(0, x.reals());
  auto given = zeros(site.size(), std::same_as<T, Complex> ? Field::complex : Field::real);
  for (std::size_t j = 0; j < x.width; ++j) {
    site.update([&site, x, j, real = given.real().data(), imag = given.imag().data()](auto i) {
      real[site.vertex(i)] = std::real(x[i][j]);
      if constexpr (std::same_as<T, Complex>) imag[site.vertex(i)] = x[i][j].imag();
    });
    const auto result = product(given);
    site.update([=, &site, real = result.real().data(), imag = result.imag()](auto i) {
      if constexpr (std::same_as<T, Complex>) {
        y[i][j] =
            factor * Complex(real[site.vertex(i)], imag.empty() ? 0 : imag[site.vertex(i)]) - shift * x[i][j];
      } else {
        y[i][j] = factor * real[site.vertex(i)] - shift * x[i][j];
      }
    });
  }
  site.sweep(then);
}

/// The user's own product. Its majorant is a constant.
template <Number T>
class UserMap final : public ShiftedMap<T> {
 public:
  UserMap(Site& site, const Form& of) : ShiftedMap<T>(of), site_(site) {}

  Task<> apply(Side side, Block<T> x, Block<T> y, Pass then) override {
    if (this->form.array) return apply_array(side, x, y, then);
    const auto& products = *this->form.products;
    return apply_product(site_, side == Side::forward ? products.multiply : products.adjoint,
                         1 / this->form.unit, this->shift_on(side), x, y, then);
  }
  Task<> apply_majorant(Side /*side*/, double* x, double* y) override {
    site_.update([=, size = 2 + std::abs(this->shift)](auto i) { y[i] = size * x[i]; });
    co_return;
  }
  [[nodiscard]] double diagonal(std::size_t /*i*/) const override { return 0; }

 private:
  /// With no links, the layout keeps the vertices in their order.
  Task<> apply_array(Side side, Block<T> x, Block<T> y, Pass then) {
    co_await site_.exchange(0, x.reals());
    this->form.array->multiply(side == Side::adjoint, 1 / this->form.unit, this->shift_on(side), x, y,
                               site_.team());
    site_.sweep(then);
  }

  Site& site_;
};

/// The map of any form but a filter.
template <Number T>
std::unique_ptr<ShiftedMap<T>> make_map(Site& site, const Form& form) {
  if (form.products) return std::make_unique<UserMap<T>>(site, form);
  return std::make_unique<MatrixMap<T>>(site, form);
}

}  // namespace agents::detail
