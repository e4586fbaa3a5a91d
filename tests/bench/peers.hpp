#pragma once

#include <Eigen/SparseCore>

#include "agents/solve.hpp"

// Other libraries. Each function gives the seconds to a recomputed residual within the tolerance, or `never`.
// Converting the matrix to a peer's own format is not counted.
namespace agents::bench {

template <class T>
using Rows = Eigen::SparseMatrix<T, Eigen::RowMajor>;

template <class T>
Rows<T> rows_of(const Matrix& matrix) {
  std::vector<Eigen::Triplet<T>> triplets;
  for (const auto& [row, column, value] : matrix.entries()) {
    if constexpr (std::same_as<T, double>) {
      triplets.emplace_back(row, column, value.real());
    } else {
      triplets.emplace_back(row, column, value);
    }
  }
  Rows<T> rows(static_cast<Eigen::Index>(matrix.size()), static_cast<Eigen::Index>(matrix.size()));
  rows.setFromTriplets(triplets.begin(), triplets.end());
  return rows;
}

enum class Wanted : std::uint8_t { smallest, largest };

struct LanczosTimes {
  double spectra;
  double arpack;
};

/// Each with the best of several basis sizes.  A run is stopped at about `allowed` seconds.
LanczosTimes time_lanczos(const Matrix& symmetric, Wanted wanted, double allowed);

/// Spectra, for several pairs.
double time_largest(const Matrix& symmetric, int count);

/// Inverse iteration at 0 with Eigen's SimplicialLDLT. It is stopped after `allowed` seconds.
double time_ldlt(const Matrix& semidefinite, unsigned allowed);

/// Shift-invert mode on Eigen's SparseLU, at a known eigenvalue. Spectra has none for complex matrices.
LanczosTimes time_shift_invert(const Matrix& h, Complex eigenvalue, unsigned allowed);

/// Plain Arnoldi for the eigenvalue of largest real part of a real matrix.
LanczosTimes time_arnoldi(const Matrix& h);

/// The pairs that we found, by Arnoldi or Lanczos: at the right or the outside of the spectrum, or in
/// shift-invert mode near a value, with a mass if there is one. A peer must find the same last eigenvalue.
LanczosTimes time_first_pairs(const Matrix& h, const std::optional<Matrix>& mass, Eigenvalue which,
                              const Result& ours);

double time_load_market(const std::string& path);

}  // namespace agents::bench
