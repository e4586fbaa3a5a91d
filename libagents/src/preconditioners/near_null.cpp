#include "preconditioners/near_null.hpp"

namespace agents::detail {
namespace {

constexpr double dominance_slack = 1e-6;  ///< weights may have been stored in single precision
/// Within these, sizes stay positive, and their products in range.
constexpr double least_shrinking = 0.25, largest_size = 1e50;

/// What the others' sizes call for in row i, as a share of its own. It is 1 where the sizes are exact.
template <Number T>
double balance(const CsrMatrix<T>& rows, const double* sizes, std::size_t i) {
  double total = 0;
  for (auto k = rows.starts[i] + 1; k < rows.starts[i + 1]; ++k)
    total += magnitude(rows.values[k]) * sizes[rows.columns[k]];
  const auto own = std::real(rows.values[rows.starts[i]]) * sizes[i];
  return total > 0 && own > 0 ? total / own : 1;
}

}  // namespace

template <Number T>
Task<std::vector<double>> near_null_sizes(Site& site, const LevelMatrix<T>& a) {
  std::vector<double> result(a.halo.extent(), 1.0);
  auto* const sizes = result.data();
  // The guesses are the job's, a Laplacian's, and that of the normalized Laplacian of equal weights. One that
  // no row outweighs shows A to be diagonally dominant, and cannot be bettered cheaply.
  for (int guess = site.has_input(input::near_null) ? 0 : 1; guess < 3; ++guess) {
    if (guess == 0) {
      site.load(input::near_null, Block(sizes));
    } else {
      site.update([&](auto i) {
        sizes[i] =
            guess == 1 ? 1 : std::sqrt(std::max<double>(a.rows.starts[i + 1] - a.rows.starts[i] - 1, 1));
      });
    }
    co_await site.exchange(a.halo, sizes);
    const auto worst = co_await site.maximum([&](auto i) { return balance(a.rows, sizes, i); });
    if (worst[0] <= 1 + dominance_slack) co_return result;
  }

  // Otherwise relax: damped Jacobi steps on the entries' sizes, under Chebyshev's fourth-kind weights.
  constexpr int steps = 40;
  std::vector<double> changes(a.halo.own);
  site.update([=](auto i) { sizes[i] = 1; });
  for (int k = 0; k < steps; ++k) {
    co_await site.exchange(a.halo, sizes);
    site.update([&, momentum = (2.0 * k - 1) / (2 * k + 3), length = (4.0 * k + 2) / (2 * k + 3)](auto i) {
      changes[i] = momentum * changes[i] + length * sizes[i] * (balance(a.rows, sizes, i) - 1);
    });
    site.update([&](auto i) {
      sizes[i] = std::clamp(sizes[i] + changes[i], least_shrinking * sizes[i], largest_size);
    });
  }
  co_await site.exchange(a.halo, sizes);
  co_return result;
}

template Task<std::vector<double>> near_null_sizes(Site&, const LevelMatrix<double>&);
template Task<std::vector<double>> near_null_sizes(Site&, const LevelMatrix<Complex>&);

}  // namespace agents::detail
