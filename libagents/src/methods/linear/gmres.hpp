#pragma once

#include "methods/krylov_basis.hpp"
#include "methods/linear/cycle.hpp"

namespace agents::detail {

/// A M
template <Number T>
class RightPreconditioned final : public LinearMap<T> {
 public:
  explicit RightPreconditioned(const System<T>& system) : system_(system), between_(system.site, 1) {}
  Task<> apply(Side side, Block<T> x, Block<T> y, Pass then) override {
    co_await system_.m.apply(x, between_[0], {});
    co_await system_.a.apply(side, between_[0], y, then);
  }

 private:
  const System<T>& system_;
  Workspace<T> between_;
};

/// One cycle of Saad and Schultz's GMRES: x += M V y, for the y that leaves the least residual.
template <Number T>
Task<bool> gmres(const System<T>& system, T* r, Cycle& cycle) {
  constexpr DenseIndex longest = 300;  // a short basis stagnates on an indefinite A
  Site& site = system.site;
  RightPreconditioned<T> map(system);
  KrylovBasis<T> basis(site, {nullptr, 0}, 1);
  copy_block(site, Block(r), basis.panel(0));
  co_await basis.begin();
  const BlockInnerProduct<T> length{{basis.panel(0)}, {Block(r)}};
  site.sweep(length);
  const Dense<T> first = co_await length.total(site);

  // Givens rotations make H triangular, column by column, and turn the right side g with it.
  std::vector<T> g{first(0, 0)};
  std::vector<std::pair<T, T>> rotations;
  std::vector<std::vector<T>> triangle;
  const auto rotate = [&](std::vector<T>& column, std::size_t k) {
    const auto [c, s] = rotations[k];
    const auto [upper, lower] = std::pair(column[k], column[k + 1]);
    column[k] = conjugate(c) * upper + conjugate(s) * lower;
    column[k + 1] = c * lower - s * upper;
  };
  while (basis.size() < longest && site.iterations() < system.limit &&
         std::abs(g.back()) > rounding_residual * std::abs(first(0, 0))) {
    const auto j = basis.size();
    co_await basis.extend(map);
    std::vector<T> column(j + 2);
    for (DenseIndex i = 0; i < j + 2; ++i) column[i] = basis.entry(i, j);
    for (DenseIndex k = 0; k < j; ++k) rotate(column, k);
    const auto pivot = std::hypot(std::abs(column[j]), std::abs(column[j + 1]));
    if (!(pivot > 0)) break;
    rotations.emplace_back(column[j] / pivot, column[j + 1] / pivot);
    rotate(triangle.emplace_back(std::move(column)), j);
    g.emplace_back();
    rotate(g, j);
    co_await site.tick(Block(system.x).reals(), j == 0 ? cycle.residual() : std::nullopt);
  }

  Dense<T> y(std::ssize(triangle), 1);
  for (auto j = y.rows(); j-- > 0;) {
    y(j, 0) = g[j] / triangle[j][j];
    for (DenseIndex i = 0; i < j; ++i) g[i] -= y(j, 0) * triangle[j][i];
  }
  if (y.rows() == 0) co_return true;
  site.sweep(Combination<T>(basis.panels(0, y.rows()), y, {Block(r)}), {});
  const Kernel add([x = system.x, change = basis.panel(0).data](auto i) { x[i] += change[i]; });
  co_await system.m.apply(r, basis.panel(0), add);
  co_return true;
}

}  // namespace agents::detail
