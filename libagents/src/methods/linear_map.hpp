#pragma once

#include "methods/recipe.hpp"
#include "site/site.hpp"

namespace agents::detail {

enum class Side : std::uint8_t { forward, adjoint };

/// Something to multiply by, as one site sees it.
template <Number T>
class LinearMap {
 public:
  virtual ~LinearMap() = default;
  /// y = A x or A* x. `then` runs on each tile as soon as y is ready there. It may not change x.
  virtual Task<> apply(Side side, T* x, T* y, Pass then) = 0;
};

/// A = H - shift I, for a matrix or a filter H.
template <Number T>
class ShiftedMap : public LinearMap<T> {
 public:
  /// y = M x or M^T x, where M is |A| entry by entry, or a filter's majorant.
  virtual Task<> apply_majorant(Side side, double* x, double* y) = 0;
  /// The real part of A(i,i), or 0 where it is not known.
  [[nodiscard]] virtual double diagonal(std::size_t i) const = 0;

  T shift{};

 protected:
  [[nodiscard]] T shift_on(Side side) const { return side == Side::forward ? shift : conjugate(shift); }
};

inline Index channel_on(Side side, ChannelPair pair) {
  return side == Side::forward ? pair.forward : pair.adjoint;
}

/// One round for each product, over links as long as the matrix is wide.
template <Number T>
class MatrixMap final : public ShiftedMap<T> {
 public:
  MatrixMap(Site& site, ChannelPair channels) : site_(site), channels_(channels) {}

  Task<> apply(Side side, T* x, T* y, Pass then) override {
    co_await site_.exchange(channel_on(side, channels_), bundle(x));
    multiply_then(side, x, y, then);
  }

  Task<> apply_majorant(Side side, double* x, double* y) override {
    co_await site_.exchange(channel_on(side, channels_), bundle(x));
    const auto rows = site_.rows(channel_on(side, channels_));
    site_.sweep(
        [&](auto begin, auto end) { multiply_magnitudes(rows, this->shift_on(side), x, y, begin, end); }, {});
  }

  [[nodiscard]] double diagonal(std::size_t i) const override {
    return (site_.rows(channels_.forward).diagonal(i) - this->shift).real();
  }

 private:
  // Not part of the coroutine, whose frame every vertex actor holds while it waits.
  void multiply_then(Side side, const T* x, T* y, Pass then) {
    const auto rows = site_.rows(channel_on(side, channels_));
    const auto by = this->shift_on(side);
    site_.sweep([&](auto begin, auto end) { multiply(rows, by, x, y, begin, end); }, then);
  }

  Site& site_;
  ChannelPair channels_;
};

}  // namespace agents::detail
