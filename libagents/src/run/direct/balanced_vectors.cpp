// Undoing a balance magnifies a vector's smallest entries, of which a Krylov method knows no digit. Each step
// of inverse iteration at a right eigenvalue gives them some ten more.
#include "agents/detail/memory.hpp"
#include "model/scaling.hpp"
#include "plan/tuning.hpp"
#include "run/direct/direct.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

template <Number T>
std::unique_ptr<Factors<T>> factors_of(const SparseMatrix& h, Complex lambda, double work) {
  const auto lightest = h.count() > 0 ? magnitude_range(h).low : 1;
  CsrMatrix<T> rows;
  for (Index i = 0; i < h.size(); ++i) {
    const auto diagonal = h.diagonal(i);
    // Beside a Jordan block, one offset for all rows would leave the matrix singular to the last digit.
    const auto offset = rounding_residual * (0.5 + uniform(1, i)) *
                        std::max({std::abs(lambda), std::abs(diagonal), lightest});
    rows.add(i, narrow<T>(diagonal - lambda - offset));
    for (auto k = h.starts[i]; k < h.starts[i + 1]; ++k) {
      if (h.columns[k] != i) rows.add(h.columns[k], narrow<T>(h.values[k]));
    }
    rows.end_row();
  }
  const Budget budget{work, tuning::memory_share * static_cast<double>(usable_memory())};
  return factorise(std::move(rows), Structure::pivoted, budget);
}

}  // namespace

ShiftedFactors::ShiftedFactors(const SparseMatrix& h, Complex lambda, double work) {
  if (h.values.is_complex() || lambda.imag() != 0) {
    complex_ = factors_of<Complex>(h, lambda, work);
  } else {
    real_ = factors_of<double>(h, lambda, work);
  }
}

Vector ShiftedFactors::solve(const Vector& b) const {
  if (real_) {
    auto x = b;
    for (const auto part : {x.real(), x.imag()}) {
      if (!part.empty()) real_->solve(part.data(), part.data());
    }
    return x;
  }
  std::vector<Complex> x(b.size());
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = b[i];
  complex_->solve(x.data(), x.data());
  return x;
}

std::vector<Pair> balanced_vectors(const Execution& e, std::vector<Pair> pairs, double work) {
  constexpr int most_steps = 40;  // for entries at the end of the range of numbers
  constexpr double still = 1e-13;
  const auto& row_map = e.problem().row_map();
  const auto& scaling = e.problem().balancing();
  const auto h = scaling.applied(e.problem().entries(), DiagonalScaling::Kind::similarity);
  std::optional<ShiftedFactors> factors;
  // The eigenvalue that was factorised, and an orthonormal basis of the vectors that it has given.
  Complex shift;
  std::vector<Vector> copies;
  for (std::uint64_t seed = 0; auto& pair : pairs) {
    if (!factors || std::abs(pair.value - shift) > still * std::abs(shift)) {
      factors.emplace(h, shift = pair.value, work / static_cast<double>(pairs.size()));
      copies.clear();
    }
    if (!*factors) return {};
    auto y = row_map.random(++seed, -0.5);
    pair.magnified_error = HUGE_VAL;
    for (int step = 0; step < most_steps && pair.magnified_error > still; ++step) {
      row_map.orthogonalise(y, copies);
      y = factors->solve(y);
      if (!row_map.all_usable(y)) return {};
      y = row_map.canonical(std::move(y));
      auto x = scaling.times(y);
      const auto change = row_map.global_distance(x, pair.vector);
      // Among the copies of an eigenvalue, rounding keeps turning the vector.
      const bool has_turned = step > 1 && Residual(e.problem(), x, pair.value).size <= still * pair.weight &&
                              change > pair.magnified_error / 2;
      pair.magnified_error = step == 0 ? HUGE_VAL : has_turned ? 0 : change;
      pair.vector = std::move(x);
    }
    row_map.orthogonalise(y, copies);
    if (row_map.all_usable(y)) copies.push_back(row_map.canonical(std::move(y)));
    pair.errors.vector.reset();
  }
  return pairs;
}

}  // namespace agents::detail
