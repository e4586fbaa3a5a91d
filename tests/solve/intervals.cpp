// Hundreds of pairs, by intervals of the spectrum. Linear finite elements on a rectangle have closed forms.
#include "support/common.hpp"
#include "support/skip.hpp"

namespace {

struct Membrane {
  /// With equal sides, most eigenvalues are double. With several copies of it, they come so many times as
  /// often.
  Membrane(Index across, Index down, Index copies = 1) {
    std::vector<Entry> links, masses;
    for (Index i = 0; i < copies * across * down; ++i) {
      const auto [x, y] = std::pair(i % across, i / across % down);
      for (int k = 0; k < 9; ++k) {
        const auto [dx, dy] = std::pair(k % 3 - 1, k / 3 - 1);
        if (x + dx >= across || y + dy >= down) continue;
        const auto stiff = [](int step) { return step == 0 ? 2.0 : -1.0; };
        const auto heavy = [](int step) { return step == 0 ? 4.0 / 6 : 1.0 / 6; };
        links.push_back({i, i + dx + dy * across, stiff(dx) * heavy(dy) + heavy(dx) * stiff(dy)});
        masses.push_back({i, i + dx + dy * across, heavy(dx) * heavy(dy)});
      }
      const auto [u, v] = std::pair(std::cos(std::numbers::pi * (x + 1) / (across + 1)),
                                    std::cos(std::numbers::pi * (y + 1) / (down + 1)));
      with_mass.push_back(6 * (1 - u) / (2 + u) + 6 * (1 - v) / (2 + v));
      without.push_back((2 - 2 * u) * (2 + v) / 3 + (2 - 2 * v) * (2 + u) / 3);
    }
    stiffness = Matrix(with_mass.size(), links);
    mass = Matrix(with_mass.size(), masses);
    mass_entries = std::move(masses);
  }

  /// Solves, and checks the values, their errors, and that the vectors are orthogonal.
  [[nodiscard]] Result checked(const Engine& engine, Eigenvalue asked, std::size_t count,
                               bool has_mass) const {
    auto result = has_mass ? eigenvector(engine, stiffness, mass, asked, {.count = count})
                           : eigenvector(engine, stiffness, asked, {.count = count});
    CAPTURE(asked.kind, count, has_mass, notes_of(result.notes));
    REQUIRE(result.status == Status::converged);
    REQUIRE(result.vectors.size() == count);
    auto expected = has_mass ? with_mass : without;
    std::ranges::sort(expected, {}, [&](double value) {
      return asked.kind == largest.kind ? -value : std::abs(value - asked.value.real());
    });
    double overlap = 0;
    for (std::size_t j = 0; j < count; ++j) {
      CHECK(result.eigenvalues[j].real() == about(expected[j], 1e-11));
      CHECK(std::abs(result.eigenvalues[j] - expected[j]) <= result.eigenvalue_errors[j].value_or(0) + 1e-14);
      if (j % 9 != 0) continue;
      const auto x = result.vectors[j].real();
      std::vector weighed(x.begin(), x.end());
      if (has_mass) std::ranges::fill(weighed, 0.0);
      for (const auto& entry : has_mass ? std::span(mass_entries) : std::span<const Entry>())
        weighed[entry.row] += entry.value.real() * x[entry.column];
      for (std::size_t k = 0; k < count; ++k) {
        const auto along =
            std::inner_product(weighed.begin(), weighed.end(), result.vectors[k].real().begin(), 0.0);
        overlap = std::max(overlap, k == j ? 0 : std::abs(along));
      }
    }
    CHECK(overlap < 1e-10);
    return result;
  }

  Matrix stiffness{1, {}};
  Matrix mass{1, {}};
  std::vector<Entry> mass_entries;
  std::vector<double> with_mass;
  std::vector<double> without;
};

}  // namespace

TEST_CASE("Intervals give every pair once, at either end and inside, with a mass or without", "[solve]") {
  const Membrane membrane(46, 46);
  for (const bool has_mass : {false, true}) {
    for (const auto asked : {smallest, nearest(0.7013), nearest(0.0517), largest}) {
      if (sanitized && asked.value != 0.7013) continue;
      const auto result = membrane.checked(Threads(2), asked, 120, has_mass);
      // One attempt for each interval.
      CHECK(result.attempts.size() >= 3);
    }
  }
  const auto two = membrane.checked(Threads(2), smallest, 57, true);
  CHECK((membrane.checked(Threads(1), smallest, 57, true).vectors == two.vectors));
  CHECK(membrane.checked(Threads(2), smallest, 56, true).attempts.size() < two.attempts.size());
}

TEST_CASE("Intervals keep the copies of an eigenvalue together", "[solve]") {
  CHECK(Membrane(24, 24, 3).checked(Threads(2), smallest, 100, true).method == Method::shift_invert);
  // More copies than an interval holds.
  if (!sanitized) CHECK(Membrane(5, 6, 60).checked(Threads(2), smallest, 130, false).vectors.size() == 130);
}

TEST_CASE("The work for many pairs grows in proportion to their number", "[solve]") {
  SKIP_IF(sanitized, "it is slow under the sanitizers");
  const Membrane membrane(70, 61);
  const auto most_of_one_run = [](const Result& result) {
    return std::ranges::max(result.attempts, {}, &Result::Attempt::iterations).iterations;
  };
  const auto few = membrane.checked(Threads(2), smallest, 100, true);
  const auto many = membrane.checked(Threads(2), smallest, 300, true);
  CHECK(many.iterations < 4 * few.iterations);
  CHECK(most_of_one_run(many) < 2 * most_of_one_run(few));
}

TEST_CASE("An embedding in many dimensions leaves out the trivial vector", "[solve]") {
  const auto result = embed(Threads(2), path_graph(1500), 90, MatrixKind::laplacian);
  REQUIRE(result.status == Status::converged);
  REQUIRE(result.vectors.size() == 90);
  for (std::size_t j = 0; j < 90; ++j)
    CHECK(result.eigenvalues[j].real() ==
          about(2 - 2 * std::cos(std::numbers::pi * static_cast<double>(j + 1) / 1500), 1e-13));
}
