// Problems on which a small residual alone would pass a wrong answer.
#include "support/common.hpp"

TEST_CASE("The Perron root of a matrix far from normal", "[solve]") {
  for (const auto& [size, back] : {std::pair<Index, double>{100, 0.25}, {200, 0.5}}) {
    auto arcs = path_edges(size);
    for (const auto& arc : path_edges(size)) arcs.push_back({arc.target, arc.source, back});
    const Graph chain(size, arcs, Direction::directed);
    for (const auto& result :
         {eigenvector(Threads(), chain.adjacency(), largest), centrality(Threads(), chain)}) {
      CHECK(result.status == Status::converged);
      CHECK(result.eigenvalue().real() ==
            about(2 * std::sqrt(back) * std::cos(std::numbers::pi / (size + 1))));
    }
  }
  const Graph lopsided(4, {{0, 1, 1e12}, {1, 2}, {2, 3}, {3, 0}}, Direction::directed);
  CHECK(centrality(Threads(), lopsided).eigenvalue().real() == about(1000, 1e-6));
}

TEST_CASE("A count finds the Perron root's own eigenspace", "[solve]") {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto size = 3 + random.below(4);
    std::vector<Entry> entries{{0, size - 1, 2}};
    for (Index k = 0; k < size * size; ++k)
      entries.push_back({k / size, k % size, random.chance(0.35) ? 1.0 : 0.0});
    const Matrix h(size, entries);
    const auto result = eigenvector(Threads(1), h, largest, {.count = 3});
    REQUIRE(result.status == Status::converged);
    for (const auto& x : result.vectors) CHECK(residual(dense(h), result.eigenvalue(), x) <= 1e-10);
  }
  const Matrix defective(3, {{0, 0, 1}, {2, 0, 1}, {2, 1, 1}, {2, 2, 1}});
  const auto single = eigenvector(Threads(), defective, 1.0, {.count = 2});
  CHECK(single.status == Status::converged);
  CHECK(single.vectors.size() == 1);
  CHECK(eigenvector(Threads(), defective, largest).notes.empty());
}

TEST_CASE("Weights that differ by many orders", "[solve]") {
  // With its first two vertices welded, the path's second eigenvalue is 0.42933.
  CHECK(fiedler(Threads(), Graph(5, {{0, 1, 1e10}, {1, 2}, {2, 3}, {3, 4}})).eigenvalue().real() ==
        about(0.42933, 1e-4));
  check_values(pagerank(Threads(), Graph(3, {{0, 1, 1e15}, {1, 2}}, Direction::directed)),
               {0.1844168, 0.3411710, 0.4744122});
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    Random random(seed);
    auto edges = connected_graph(12, 12, seed).edges();
    for (auto& edge : edges) edge.weight = std::pow(10, 12 * random.centred());
    const Graph graph(12, edges, seed % 2 == 0 ? Direction::directed : Direction::undirected);
    const Eigen::VectorXd exact =
        solve_dense(Dense::Identity(12, 12) - 0.85 * dense(graph.hyperlink()), Column::Ones(12)).real();
    const Eigen::VectorXd ranks = exact / exact.sum();
    check_values(pagerank(Threads(1), graph), {ranks.begin(), ranks.end()}, 1e-8);
  }
}

TEST_CASE("A filter whose terms cancel does not make every value an eigenvalue", "[solve]") {
  const auto smoother = [](int degree) {
    std::vector<Complex> binomial{1.0};
    for (int k = 1; k <= degree; ++k) binomial.push_back(binomial.back() * (-0.5 * (degree - k + 1) / k));
    return Filter::polynomial(path_graph(30).normalized_laplacian(), binomial);
  };
  CHECK_FALSE(eigenvector(Threads(), smoother(40), 7.0));
  const auto top = eigenvector(Threads(), smoother(25), largest);
  CHECK(top.eigenvalue().real() == about(1, 1e-6));
  CHECK_THAT(notes_of(top.notes), Contains("cancel"));
}

TEST_CASE("A loose tolerance does not pass the wrong end of the spectrum", "[solve]") {
  const auto h = connected_graph(30, 40, 1).adjacency();
  const auto result = eigenvector(
      Threads(), h, smallest, {.tolerance = 1e-3, .initial = eigenvector(Threads(), h, largest).vector()});
  CHECK(result.eigenvalue().real() == about(hermitian_eigenvalues(dense(h)).front(), 1e-3));
}
