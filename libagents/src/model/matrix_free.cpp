#include "algebra/vector_operations.hpp"
#include "model/problem.hpp"

namespace agents::detail {

MatrixFree::Product guarded(const MatrixFree& h, const MatrixFree::Product& product, std::string_view what) {
  if (!product) return {};
  const auto checked = [product, what, size = h.size, complex = h.complex](const Vector& x) {
    auto y = product(x);
    if (y.size() != size || (!is_finite(y) && is_finite(x))) RowMap(size).check(y, what, Names());
    if (y.is_complex() && !complex) refuse(what, " is complex, but the operator is not marked as complex");
    return y;
  };
  return [checked, complex = h.complex](const Vector& x) {
    if (complex || !x.is_complex()) return checked(x);
    auto y = checked(real_part(x));
    add_multiple(y, {0, 1}, checked(std::vector(x.imag().begin(), x.imag().end())));
    return y;
  };
}

Problem::Problem(const MatrixFree& h, const Team& team, Symmetry claimed)
    : team_(&team), h_(Products{{}, Access::data(Matrix(h.size, {})).shared_entries()}), row_map_(h.size) {
  constexpr int power_steps = 12;            // they come near the norm from below
  constexpr double single_rounding = 1e-6;   // the product may be computed in single precision
  constexpr double adjoint_rounding = 1e-8;  // the two products may add in other orders
  if (!h.multiply) refuse("the operator has no product");
  MatrixFree own{h.size, guarded(h, h.multiply, "the operator's product"),
                 guarded(h, h.adjoint, "the adjoint's product"),
                 guarded(h, h.preconditioner, "the preconditioner's product"), h.complex};
  const auto x = canonical(random_vector(h.size, 1, -0.5));
  const auto y = canonical(random_vector(h.size, 2, -0.5));
  const auto hx = own.multiply(x);
  const auto hy = own.multiply(y);
  auto scale = std::max(norm(hx), norm(hy));
  auto probe = hx;
  for (int step = 0; step < power_steps && norm(probe) > least_size; ++step) {
    probe = own.multiply(scaled(probe, 1 / norm(probe)));
    scale = std::max(scale, norm(probe));
  }
  if (!is_in_range(scale)) refuse("the operator's size must lie between 1e-300 and 1e300; rescale it");
  auto sum = x;
  add_multiple(sum, 2, y);
  sum = own.multiply(sum);
  add_multiple(sum, -1, hx);
  add_multiple(sum, -2, hy);
  if (norm(sum) > single_rounding * scale) refuse("the operator's product is not linear");

  constexpr double probe_tolerance = 10 * structure_tolerance;  // one random sample may be unlucky
  const auto agrees = [&](const Vector& adjoint_y) {
    return std::abs(dot(y, hx) - dot(adjoint_y, x)) <=
           probe_tolerance * (norm(hx) + norm(hy)) / std::sqrt(static_cast<double>(h.size));
  };
  if (own.adjoint && std::abs(dot(y, hx) - dot(own.adjoint(y), x)) > adjoint_rounding * scale)
    refuse("the adjoint's product is not that of the operator's adjoint");
  const bool exact = agrees(hy) && std::abs(dot(x, hx).imag()) <= structure_tolerance * scale;
  const bool hermitian = exact || claimed == Symmetry::exact;
  if (hermitian) own.adjoint = own.multiply;
  scale = scale > 0 ? scale : 1;
  const auto centre = dot(x, hx).real();
  facts_ = {.scale = scale,
            .complex = h.complex,
            .hermitian = hermitian,
            .centre = centre,
            .diagonal = {centre, centre},
            .off_diagonal = {-scale, scale},
            .spectrum = {-2 * scale, 2 * scale},
            .storage = Storage::products,
            .size = static_cast<double>(h.size),
            .preconditioned = h.preconditioner != nullptr,
            .has_adjoint = own.adjoint != nullptr,
            .is_noisy = hermitian && !exact,
            .least_weight = least_weight_of(row_map_, x, hx, scale)};
  supplied_ = own.preconditioner;
  std::get<Products>(h_).of = std::make_shared<const MatrixFree>(std::move(own));
}

}  // namespace agents::detail
