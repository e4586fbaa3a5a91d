// Rows with very many entries, whose sums must not lose digits, beside rows with a few.
#include "trust/judge.hpp"

namespace {

/// Each hub is joined to every leaf. The hubs come first.
Graph hubs_and_leaves(Index hubs, Index leaves) {
  std::vector<Edge> edges;
  for (Index hub = 0; hub < hubs; ++hub) {
    for (Index leaf = 0; leaf < leaves; ++leaf) edges.push_back({hub, hubs + leaf});
  }
  return {hubs + leaves, edges};
}

/// The Hermitian matrix with the same eigenvalues in which each link from a hub is turned by one angle.
Matrix turned(const Matrix& h) {
  auto entries = h.entries();
  for (auto& entry : entries) {
    if (entry.row != entry.column) entry.value *= Complex(0.6, entry.row < entry.column ? 0.8 : -0.8);
  }
  return {h.size(), entries};
}

}  // namespace

TEST_CASE("A product's rounding does not grow with the length of a row", "[trust]") {
  // Sixteen hubs fill a group of interleaved rows. Rows of up to 128 entries are summed in one run.
  const auto hubs = GENERATE(Index{1}, Index{16});
  const auto leaves = GENERATE(Index{127}, Index{128}, Index{129}, Index{257}, Index{50'001});
  SKIP_IF(sanitized && leaves > 257, "the largest graphs are slow under the sanitizers");
  const auto real = hubs_and_leaves(hubs, leaves).adjacency();
  // Equal terms all round the same way.
  constexpr double value = 0.1;
  for (const auto& h : {real, turned(real)}) {
    const auto link = h.entries().front().value;
    for (const std::size_t width : {1, 2, 5, 16}) {
      CAPTURE(hubs, leaves, link, width);
      const auto result =
          filter_signals(Threads(), h, std::vector<Vector>(width, std::vector(h.size(), value)));
      REQUIRE(result.vectors.size() == width);
      for (Index hub = 0; hub < hubs; ++hub)
        CHECK(std::abs(result.vectors.back()[hub] / (value * leaves) - link) < 5e-15);
    }
  }
}

TEST_CASE("A repeated eigenvalue beside huge hubs takes few iterations", "[trust]") {
  const auto hubs = GENERATE(Index{1}, Index{16});
  const auto leaves = GENERATE(Index{3000}, Index{60'000});
  SKIP_IF(sanitized && leaves > 3000, "the larger graphs are slow under the sanitizers");
  CAPTURE(hubs, leaves);
  const auto check = [](const Matrix& h, Eigenvalue end, const std::vector<double>& expected) {
    const auto result = eigenvector(Threads(), h, end, {.max_iterations = 30, .count = 4});
    INFO(notes_of(result.notes));
    REQUIRE(result.status == Status::converged);
    CHECK(result.attempts.size() <= 2);
    CHECK(result.iterations < 30);
    for (std::size_t k = 0; k < 4; ++k) CHECK(result.eigenvalues.at(k).real() == about(expected[k], 1e-10));
    CHECK(orthonormality_error(result.vectors) < 1e-11);
  };
  // The adjacency matrix has rank 2.
  const auto graph = hubs_and_leaves(hubs, leaves);
  const auto radius = std::sqrt(static_cast<double>(hubs) * leaves);
  for (const auto& h : {graph.adjacency(), turned(graph.adjacency())}) {
    check(h, largest, {radius, 0, 0, 0});
    check(h, smallest, {-radius, 0, 0, 0});
  }
  const double degree = hubs;
  check(graph.laplacian(), smallest, {0, degree, degree, degree});
}

TEST_CASE("Every component of an expander keeps its null vector", "[trust]") {
  // A constant vector is a Laplacian's only null vector just if the graph is connected.
  const auto parts = GENERATE(Index{1}, Index{2}, Index{3});
  constexpr Index each = 2000;
  std::vector<Edge> edges;
  for (Index part = 0; part < parts; ++part) {
    for (Index leaf = 1; leaf < each; ++leaf) edges.push_back({part * each, part * each + leaf});
  }
  const auto result = eigenvector(Threads(), Graph(parts * each, edges).laplacian(), smallest, {.count = 4});
  REQUIRE(result.status == Status::converged);
  for (Index k = 0; k < 4; ++k) CHECK(result.eigenvalues.at(k).real() == about(k < parts ? 0 : 1, 1e-10));
  CHECK(orthonormality_error(result.vectors) < 1e-11);
}
