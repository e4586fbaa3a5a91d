#pragma once

#include "algebra/order.hpp"
#include "methods/linear/shift_invert.hpp"
#include "methods/multivector.hpp"

namespace agents::detail {

/// The real or the imaginary part of a complex operator S, entry by entry (Parlett and Saad, "Complex shift
/// and invert strategies for real matrices", 1987). It takes two products, since conj(S) x = conj(S conj(x)).
template <Number T>
class PartOfOperator final : public LinearMap<T> {
 public:
  PartOfOperator(Site& site, LinearMap<T>& whole, Order::Part part)
      : site_(site), whole_(whole), part_(part) {}

  Task<> apply(Side side, Block<T> x, Block<T> y, Pass then) override {
    OwnedBlock<T> work(site_, 2 * x.width);
    const auto mirrored = work.all().columns(0, x.width);
    const auto image = work.all().columns(x.width, x.width);
    site_.update([=](auto i) {
      for (std::size_t j = 0; j < x.width; ++j) mirrored[i][j] = conjugate(x[i][j]);
    });
    co_await whole_.apply(side, mirrored, image, {});
    co_await whole_.apply(side, x, y, {});
    const auto factor = narrow<T>(part_ == Order::Part::real ? Complex(0.5) : Complex(0, -0.5));
    site_.update([=](auto i) {
      for (std::size_t j = 0; j < x.width; ++j) y[i][j] = factor * y[i][j] + conjugate(factor * image[i][j]);
    });
    site_.sweep(then);
  }

 private:
  Site& site_;
  LinearMap<T>& whole_;
  Order::Part part_;
};

}  // namespace agents::detail
