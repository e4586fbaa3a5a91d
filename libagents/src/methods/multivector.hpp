#pragma once

#include <vector>
#include "algebra/dense/hermitian.hpp"
#include "methods/stopping.hpp"
#include "site/dense_kernels.hpp"
#include "support/hash.hpp"

// What the block methods do to their vectors.
namespace agents::detail {

/// Blocks side by side: a tall matrix.
template <Number T>
using MultiVector = std::vector<Block<T>>;

template <Number T>
DenseIndex width_of(const MultiVector<T>& blocks) {
  DenseIndex width = 0;
  for (const auto block : blocks) width += block.width;
  return width;
}

/// How many real columns make one of T.
template <Number T>
inline constexpr DenseIndex parts = std::same_as<T, Complex> ? 2 : 1;

constexpr std::size_t whole_registers(std::size_t columns) { return (columns + 3) / 4 * 4; }

/// left* right, as a sum over all sites.
template <Number T>
struct BlockInnerProduct {
  MultiVector<T> left;
  MultiVector<T> right;

  [[nodiscard]] std::size_t width() const { return width_of(left) * width_of(right) * parts<T> * parts<T>; }

  void operator()(std::size_t begin, std::size_t end, double* sums) const {
    for (const auto a : left) {
      for (const auto b : right) {
        inner_products(a.reals(), b.reals(), begin, end, sums);
        sums += a.reals().width * b.reals().width;
      }
    }
  }

  [[nodiscard]] Dense<T> from(const double* totals) const {
    Dense<T> result(width_of(left), width_of(right));
    for (DenseIndex row = 0; const auto a : left) {
      for (DenseIndex column = 0; const auto b : right) {
        const DenseIndex pitch = b.reals().width;
        for (DenseIndex i = 0; i < a.width; ++i, totals += parts<T> * pitch) {
          for (DenseIndex j = 0; j < b.width; ++j) {
            const auto* const at = totals + parts<T> * j;
            if constexpr (std::same_as<T, Complex>) {
              result(row + i, column + j) = {at[0] + at[pitch + 1], at[1] - at[pitch]};
            } else {
              result(row + i, column + j) = *at;
            }
          }
        }
        column += b.width;
      }
      row += a.width;
    }
    return result;
  }

  /// After a sweep that ran this pass.
  Task<Dense<T>> total(Site& site) const {
    co_await site.reduce();
    co_return from(site.totals().data());
  }
  operator Pass() const { return {*this, width()}; }
};

/// Sets or adds to the outputs the inputs times a small matrix, tile by tile.
template <Number T>
class Combination {
 public:
  Combination(const MultiVector<T>& inputs, const Dense<T>& weights, const MultiVector<T>& outputs,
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
        at[0] = std::real(weights(i, j));
        if constexpr (std::same_as<T, Complex>) {
          at[1] = weights(i, j).imag();
          at[pitch] = -at[1];
          at[pitch + 1] = at[0];
        }
      }
    }
  }

  void operator()(std::size_t begin, std::size_t end) const {
    if (!weights_.empty()) combine(inputs_, weights_.data(), outputs_, update_, begin, end);
  }

 private:
  std::vector<Block<double>> inputs_;
  std::vector<Block<double>> outputs_;
  std::vector<double> weights_;
  Update update_;
};

template <Number T>
void copy_block(Site& site, Block<T> from, Block<T> to) {
  site.sweep(
      [&](std::size_t begin, std::size_t end) { scale_rows(nullptr, from.reals(), to.reals(), begin, end); },
      {});
}

/// The values depend on the seed and on the vertices' positions alone.
template <Number T>
void fill_at_random(Site& site, Block<T> block, std::uint64_t seed) {
  const auto values = block.reals();
  const auto fill = [&, stream = mix(seed)](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      for (std::size_t j = 0; j < values.width; ++j)
        values[i][j] = uniform(stream, site.position(i) * values.width + j) - 0.5;
    }
  };
  site.sweep(fill, {});
}

/// A block that owns its values, with room for ghosts. They start unwritten.
template <Number T>
class OwnedBlock {
 public:
  OwnedBlock(const Site& site, std::size_t width) : values_(site.extent() * width), width_(width) {}

  [[nodiscard]] Block<T> all() { return {values_.data(), width_}; }
  /// The same memory, as a narrower block.
  [[nodiscard]] Block<T> narrowed(std::size_t width) { return {values_.data(), width}; }

 private:
  Buffer<T> values_;
  std::size_t width_;
};

/// The eigenvectors that the problem must stay orthogonal to.
template <Number T>
OwnedBlock<T> load_locked(const LocalProblem<T>& problem) {
  OwnedBlock<T> locked(problem.site, problem.locked);
  problem.site.load(input::start + problem.x.width, locked.all());
  return locked;
}

}  // namespace agents::detail
