#pragma once

#include "algebra/dense/block_kernels.hpp"
#include "algebra/dense/matrix.hpp"

namespace agents::detail {

/// Blocks side by side: a tall matrix.
template <Scalar T>
using MultiVector = std::vector<Block<T>>;

template <Scalar T>
DenseIndex width_of(const MultiVector<T>& blocks) {
  DenseIndex width = 0;
  for (const auto block : blocks) width += block.width;
  return width;
}

/// How many real columns make one of T.
template <Scalar T>
inline constexpr DenseIndex parts = std::same_as<T, Complex> ? 2 : 1;

/// Entry (i, j) of a* b, from the inner products of their real columns. b has so many columns of T.
template <Scalar T>
Precise<T> inner_product_at(const double* sums, std::size_t columns, std::size_t i, std::size_t j) {
  const auto pitch = parts<T> * columns;
  const auto* const at = sums + parts<T> * (i * pitch + j);
  if constexpr (std::same_as<T, Complex>)
    return {at[0] + at[pitch + 1], at[1] - at[pitch]};
  else
    return *at;
}

/// Sets or adds to the outputs the inputs times a small matrix, tile by tile.
template <Scalar T>
class Combination {
 public:
  Combination(const MultiVector<T>& inputs, const Dense<Precise<T>>& weights, const MultiVector<T>& outputs,
              Update update = Update::replace)
      : weights_(weights.values().size() * parts<T> * parts<T>), update_(update) {
    for (const auto block : inputs) {
      if (block.width > 0) inputs_.push_back(block.reals());
    }
    for (const auto block : outputs) outputs_.push_back(block.reals());
    const auto pitch = parts<T> * weights.cols();
    for (DenseIndex i = 0; i < weights.rows(); ++i) {
      for (DenseIndex j = 0; j < weights.cols(); ++j) {
        auto* const at = &weights_[parts<T> * (i * pitch + j)];
        at[0] = static_cast<RealOf<T>>(std::real(weights(i, j)));
        if constexpr (std::same_as<T, Complex>) {
          at[1] = weights(i, j).imag();
          at[pitch] = -at[1];
          at[pitch + 1] = at[0];
        }
      }
    }
  }

  void operator()(std::size_t begin, std::size_t end) const {
    if (!weights_.empty()) combine<RealOf<T>>(inputs_, weights_.data(), outputs_, update_, begin, end);
  }

 private:
  std::vector<Block<RealOf<T>>> inputs_;
  std::vector<Block<RealOf<T>>> outputs_;
  std::vector<RealOf<T>> weights_;
  Update update_;
};

}  // namespace agents::detail
