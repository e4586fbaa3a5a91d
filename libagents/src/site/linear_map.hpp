#pragma once

#include "agents/solve.hpp"
#include "algebra/dense/array.hpp"
#include "site/site.hpp"

namespace agents::detail {

enum class Side : std::uint8_t { forward, adjoint };

/// The channels of a matrix and of its adjoint.
struct ChannelPair {
  Index forward = 0;
  Index adjoint = 0;

  [[nodiscard]] Index on(Side side) const { return side == Side::forward ? forward : adjoint; }
};

/// How a layout's channels make up H / unit.
struct Form {
  double unit = 1;
  /// One for a matrix; one for each shift of a filter.
  std::vector<ChannelPair> channels{};
  /// The channel of the communication graph.
  Index network = 0;
  bool filter = false;
  std::vector<Term> terms{};
  /// In place of the channels. The user's code cannot travel.
  std::shared_ptr<const MatrixFree> products{};
  MatrixFree::Product supplied{};
  /// The same for the mass M, in a unit of its own, which is 0 if there is none.
  double mass_unit = 0;
  Index mass_channel = 0;
  std::shared_ptr<const MatrixFree> mass_products{};
  /// If the products are those of a dense array.
  std::shared_ptr<const DenseArray> array{};

  [[nodiscard]] bool has_entries() const { return !filter && !products; }
  [[nodiscard]] Form of_mass() const {
    return {.unit = mass_unit,
            .channels = {{mass_channel, mass_channel}},
            .products = mass_products,
            .supplied = supplied};
  }
};

/// Something to multiply by, as one site sees it.
template <Scalar T>
class LinearMap {
 public:
  virtual ~LinearMap() = default;
  /// y = A x or A* x. `then` runs on each tile as soon as y is ready there. It may not change x.
  virtual Task<> apply(Side side, Block<T> x, Block<T> y, Pass then) = 0;
};

/// A = H - shift I, for a matrix or a filter H, in the layout's units.
template <Number T>
class ShiftedMap : public LinearMap<T> {
 public:
  explicit ShiftedMap(const Form& of) : form(of) {}

  /// y = M x or M^T x, where M is |A| entry by entry, or a filter's majorant.
  virtual Task<> apply_majorant(Side side, double* x, double* y) = 0;
  /// The real part of A(i,i), or 0 where it is not known.
  [[nodiscard]] virtual double diagonal(std::size_t i) const = 0;

  const Form& form;
  T shift{};

 protected:
  [[nodiscard]] T shift_on(Side side) const { return side == Side::forward ? shift : conjugate(shift); }
};

/// One round for each product, over links as long as the matrix is wide.
template <Number T>
class MatrixMap final : public ShiftedMap<T> {
 public:
  MatrixMap(Site& site, const Form& of) : ShiftedMap<T>(of), site_(site), channels_(of.channels.front()) {
    site.keep_warm(this);
  }

  Task<> apply(Side side, Block<T> x, Block<T> y, Pass then) override {
    co_await begin_product(side, x, y, then);
    multiply_then(Site::Half::with_ghosts, side, x, y, then);
  }

  Task<> apply_majorant(Side side, double* x, double* y) override {
    co_await site_.exchange(channels_.on(side), x);
    multiply_majorant(side, x, y);
  }

  [[nodiscard]] double diagonal(std::size_t i) const override {
    return (site_.rows(channels_.forward).diagonal(i) - this->shift).real();
  }

 private:
  // These are not part of the coroutines, whose frames every vertex actor holds while it waits.
  void multiply_majorant(Side side, double* x, double* y) {
    const auto rows = site_.rows(channels_.on(side));
    site_.sweep(
        [&](auto begin, auto end) { multiply_magnitudes(rows, this->shift_on(side), x, y, begin, end); }, {});
  }
  Site::Wait begin_product(Side side, const Block<T>& x, const Block<T>& y, Pass then) {
    const auto ghosts = site_.exchange(channels_.on(side), x.reals());
    multiply_then(Site::Half::before_ghosts, side, x, y, then);
    return ghosts;
  }
  void multiply_then(Site::Half half, Side side, const Block<T>& x, const Block<T>& y, Pass then) {
    const auto rows = site_.rows(channels_.on(side));
    const auto by = this->shift_on(side);
    site_.sweep(
        channels_.on(side), half, [&](auto begin, auto end) { multiply(rows, by, x, y, begin, end); }, then);
  }

  Site& site_;
  ChannelPair channels_;
};

/// A real matrix's map, on blocks in single precision. Each entry is rounded as it is read.
class RoundedMap final : public LinearMap<float> {
 public:
  RoundedMap(Site& site, const Form& form, double shift)
      : site_(site), channels_(form.channels.front()), shift_(shift) {}

  Task<> apply(Side side, Block<float> x, Block<float> y, Pass then) override {
    const auto channel = channels_.on(side);
    const auto product = [&](auto begin, auto end) {
      multiply(site_.rows(channel), shift_, x, y, begin, end);
    };
    const auto ghosts = site_.exchange(channel, x.as<double>());
    site_.sweep(channel, Site::Half::before_ghosts, product, then);
    co_await ghosts;
    site_.sweep(channel, Site::Half::with_ghosts, product, then);
  }

 private:
  Site& site_;
  ChannelPair channels_;
  double shift_;
};

/// y = A x, in the blocks' precision.
template <Number T, Scalar S>
Task<> apply_map(Site& site, ShiftedMap<T>& a, Block<S> x, Block<S> y, Pass then) {
  if constexpr (std::same_as<S, float>) {
    RoundedMap rounded(site, a.form, a.shift);
    co_await rounded.apply(Side::forward, x, y, then);
  } else {
    co_await a.apply(Side::forward, x, y, then);
  }
}

}  // namespace agents::detail
