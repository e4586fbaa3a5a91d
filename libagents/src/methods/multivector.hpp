#pragma once

#include <vector>
#include "algebra/dense/combination.hpp"
#include "algebra/dense/hermitian.hpp"
#include "methods/stopping.hpp"
#include "support/hash.hpp"

// What the block methods do to their vectors.
namespace agents::detail {

constexpr std::size_t whole_registers(std::size_t columns) { return (columns + 3) / 4 * 4; }

/// left* right, as a sum over all sites.
template <Scalar T>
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

  [[nodiscard]] Dense<Precise<T>> from(const double* totals) const {
    Dense<Precise<T>> result(width_of(left), width_of(right));
    for (DenseIndex row = 0; const auto a : left) {
      for (DenseIndex column = 0; const auto b : right) {
        for (DenseIndex j = 0; j < b.width; ++j) {
          for (DenseIndex i = 0; i < a.width; ++i)
            result(row + i, column + j) = inner_product_at<T>(totals, b.width, i, j);
        }
        totals += a.reals().width * b.reals().width;
        column += b.width;
      }
      row += a.width;
    }
    return result;
  }

  /// After a sweep that ran this pass.
  Task<Dense<Precise<T>>> total(Site& site) const {
    co_await site.reduce();
    co_return from(site.totals().data());
  }
  operator Pass() const { return {*this, width()}; }
};

template <Scalar T>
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
template <Scalar T>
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
