#pragma once

#include "support/graphs.hpp"

// Matrices of real sizes on which a residual misleads, with their spectra in closed form.
namespace agents::testing {

inline Matrix tridiagonal(Index size, double below, double on, double above) {
  std::vector<Entry> entries;
  for (Index i = 0; i < size; ++i) entries.push_back({i, i, on});
  for (Index i = 0; i + 1 < size; ++i) entries.insert(entries.end(), {{i + 1, i, below}, {i, i + 1, above}});
  return {size, entries};
}

/// Half of the k-th eigenvalue of a path's adjacency matrix.
inline double mode(double k, double size) { return std::cos(std::numbers::pi * k / (size + 1)); }

/// A x I + I x B, whose eigenvalues are the sums of theirs.
inline Matrix kronecker_sum(const Matrix& a, const Matrix& b) {
  const auto [outer, inner] = std::pair(static_cast<Index>(a.size()), static_cast<Index>(b.size()));
  std::vector<Entry> entries;
  for (const auto& [row, column, value] : a.entries()) {
    for (Index k = 0; k < inner; ++k) entries.push_back({row * inner + k, column * inner + k, value});
  }
  for (const auto& [row, column, value] : b.entries()) {
    for (Index k = 0; k < outer; ++k) entries.push_back({k * inner + row, k * inner + column, value});
  }
  return {std::size_t{outer} * inner, entries};
}

inline Matrix kronecker_power(const Matrix& a, int terms) {
  return terms == 1 ? a : kronecker_sum(a, kronecker_power(a, terms - 1));
}

/// With the penalty in the first and the last place of the diagonal, which holds those values at 0.
inline Matrix with_penalty(const Matrix& a, double penalty) {
  auto entries = a.entries();
  entries.front().value = entries.back().value = penalty;
  return {a.size(), entries};
}

/// The four smallest eigenvalues of three terms (-1, 2, -1) of this order, with penalties.
inline std::vector<Complex> penalised_cube_values(Index order) {
  const auto [first, second] = std::pair(2 - 2 * mode(1, order - 2), 2 - 2 * mode(2, order - 2));
  return {3 * first, 2 * first + second, 2 * first + second, 2 * first + second};
}

/// A diagonal from 1 to 1.5 in equal steps, and -1 below it, all times a factor.
inline Matrix bidiagonal(Index size, double factor) {
  std::vector<Entry> entries;
  for (Index i = 0; i < size; ++i) entries.push_back({i, i, factor * (1 + 0.5 * i / (size - 1))});
  for (Index i = 1; i < size; ++i) entries.push_back({i, i - 1, -factor});
  return {size, entries};
}

}  // namespace agents::testing
