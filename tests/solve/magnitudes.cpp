#include "support/common.hpp"

namespace {

/// A circulant matrix of order 600 with these on the diagonal and beside it, and then more rows that have
/// only a diagonal entry. A turn of each of those with one of the ring's hides them from Gershgorin's discs.
struct RingAndOutliers {
  RingAndOutliers(std::vector<double> stencil, const std::vector<double>& outliers, double sign)
      : eigenvalues(outliers) {
    constexpr Index ring = 600;
    std::vector<Entry> plain;
    for (Index i = 0; i < ring; ++i) {
      eigenvalues.push_back(stencil[0]);
      plain.push_back({i, i, stencil[0]});
      for (Index k = 1; k < stencil.size(); ++k) {
        eigenvalues.back() += 2 * stencil[k] * std::cos(2 * std::numbers::pi * i * k / ring);
        plain.insert(plain.end(), {{i, (i + k) % ring, stencil[k]}, {(i + k) % ring, i, stencil[k]}});
      }
    }
    for (Index k = 0; k < outliers.size(); ++k) plain.push_back({ring + k, ring + k, outliers[k]});
    const auto turned = [&](Index i) -> std::vector<std::pair<Index, double>> {
      if (i >= ring) return {{i, 0.8}, {i - ring, -0.6}};
      if (i < outliers.size()) return {{i, 0.8}, {i + ring, 0.6}};
      return {{i, 1}};
    };
    for (const auto& [row, column, value] : plain) {
      for (const auto& [i, left] : turned(row)) {
        for (const auto& [j, right] : turned(column))
          entries.push_back({i, j, sign * value * (left * right)});
      }
    }
    for (auto& value : eigenvalues) value *= sign;
    std::ranges::sort(eigenvalues, std::greater(), [](double value) { return std::abs(value); });
  }

  std::vector<Entry> entries;
  std::vector<double> eigenvalues;
};

}  // namespace

TEST_CASE("The largest in magnitude are found at either end, and a crowded end is only probed", "[solve]") {
  // The ring's eigenvalues lie in [0, 16], and crowd at 0.
  const std::vector<double> squared_laplacian{6, -4, 1};
  const auto sign = GENERATE(1.0, -1.0);
  const auto far_end = GENERATE(-1.0, -17.99, -18.000001, -19.0, -50.0);
  CAPTURE(sign, far_end);
  const RingAndOutliers known(squared_laplacian, {40, 25, 18, 17, far_end}, sign);
  const Matrix h(known.eigenvalues.size(), known.entries);
  const auto check = [&](const Engine& engine) {
    const auto result = eigenvector(engine, h, largest_magnitude, {.count = 3});
    REQUIRE(result.status == Status::converged);
    for (std::size_t k = 0; k < 3; ++k)
      CHECK(result.eigenvalues[k].real() == about(known.eigenvalues[k], 1e-9));
    if (far_end == -1) CHECK(result.attempts.back().iterations < 100);
  };
  // Without factors, the pairs of the crowded end take thousands of iterations.
  far_end == -1 ? on_every_engine(check, Effort::heavy) : check(Threads(2));
}
