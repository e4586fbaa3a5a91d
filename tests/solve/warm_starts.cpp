// Starts of several vectors, for a graph that has changed a little.
#include "support/common.hpp"
#include "support/spatial_graphs.hpp"

namespace {

Graph with_weights_changed(const Graph& graph, double share) {
  Random random(9);
  auto edges = graph.edges();
  for (auto& edge : edges) edge.weight *= 1 + share * random.centred();
  return {graph.size(), edges};
}

std::vector<Vector> with_every_other_negated(std::vector<Vector> vectors) {
  for (std::size_t j = 0; j < vectors.size(); j += 2) {
    for (auto& value : vectors[j].real()) value = -value;
  }
  return vectors;
}

}  // namespace

TEST_CASE("A warm start gives the cold answer, with the earlier signs", "[solve]") {
  struct Case {
    Graph graph;
    /// Factors and a dense solver take as long from any start.
    bool saves_steps;
  };
  std::vector<Case> cases{
      {neighbour_graph(3000, 4, 1), true}, {road_graph(2000, 1), false}, {grid_graph({7, 9}), false}};
  if (!sanitized) cases.push_back({grid_graph({150, 190}), true});
  for (const auto& given : cases) {
    CAPTURE(given.graph.size());
    const auto earlier = with_every_other_negated(embed(Threads(2), given.graph, 6).vectors);
    const auto changed = with_weights_changed(given.graph, 0.01);
    const auto cold = embed(Threads(2), changed, 6);
    const auto warm =
        embed(Threads(2), changed, 6, MatrixKind::normalized_laplacian, {.initial_vectors = earlier});
    REQUIRE(warm.status == Status::converged);
    for (std::size_t j = 0; j < 6; ++j) {
      CHECK(warm.eigenvalues[j].real() == about(cold.eigenvalues[j].real(), 1e-13));
      CHECK(column(warm.vectors[j]).dot(column(earlier[j])).real() > 0.9);
    }
    if (given.saves_steps) CHECK(warm.iterations < cold.iterations);
    const auto one =
        fiedler(Threads(2), changed, MatrixKind::normalized_laplacian, {.initial_vectors = {earlier[0]}});
    CHECK(column(one.vectors[0]).dot(column(earlier[0])).real() > 0.9);
  }
}

TEST_CASE("A warm start that is exact, but skips a pair, does not end the search", "[solve]") {
  // The last has nearly all its eigenvalues in one cluster, so that any random vector has a small residual.
  std::vector<Entry> cluster;
  for (Index i = 0; i < 4000; ++i) cluster.push_back({i, i, i < 8 ? 0.1 * (i + 1) : 1 + 1e-9 * i});
  for (const auto& h : {neighbour_graph(2000, 4, 1).normalized_laplacian(), road_graph(2000, 1).laplacian(),
                        grid_graph({11, 12, 14}).laplacian(), Matrix(4000, cluster)}) {
    for (const auto end : {smallest, largest}) {
      if (h.size() == 4000 && end.kind == largest.kind) continue;
      const auto truth = eigenvector(Threads(2), h, end, {.count = 8});
      for (const int skipped : {1, 4}) {
        auto start = truth.vectors;
        start.erase(start.begin() + skipped);
        start.resize(5);
        const auto check = [&](const Engine& engine) {
          const auto result = eigenvector(engine, h, end, {.count = 5, .initial_vectors = start});
          CAPTURE(h.size(), end.kind, skipped);
          REQUIRE(result.status == Status::converged);
          for (std::size_t j = 0; j < 5; ++j)
            CHECK(result.eigenvalues[j].real() == about(truth.eigenvalues[j].real(), 1e-11));
        };
        check(Threads(2));
        check(BlockActors(2, 3));
      }
    }
  }
}

TEST_CASE("A warm start may have too few vectors, too many, or copies of one", "[solve]") {
  const auto h = neighbour_graph(2000, 4, 1).normalized_laplacian();
  const auto truth = eigenvector(Threads(2), h, smallest, {.count = 8});
  const auto& x = truth.vectors;
  for (const auto& start : {std::vector{x[0], x[1]}, x, std::vector(5, x[0]), std::vector(5, x[3])}) {
    const auto result = eigenvector(Threads(2), h, smallest, {.count = 5, .initial_vectors = start});
    REQUIRE(result.status == Status::converged);
    for (std::size_t j = 0; j < 5; ++j)
      CHECK(result.eigenvalues[j].real() == about(truth.eigenvalues[j].real(), 1e-12));
  }
}

TEST_CASE("A warm start that does not fit is refused", "[solve]") {
  const auto graph = path_graph(3);
  const auto refused = [&](const Options& options) {
    return refusal([&] { std::ignore = eigenvector(Threads(1), graph.laplacian(), smallest, options); });
  };
  const Vector fits{1.0, 2.0, 3.0};
  CHECK_THAT(refused({.initial_vectors = {fits, Vector{1.0, 2.0}}}), Contains("2 values"));
  CHECK_THAT(refused({.initial_vectors = {Vector{0.0, 0.0, 0.0}}}), Contains("zero"));
  CHECK_THAT(refused({.initial = fits, .initial_vectors = {fits}}), Contains("not both"));
  CHECK_THAT(refusal([&] { std::ignore = pagerank(Threads(1), graph, {}, {.initial_vectors = {fits}}); }),
             Contains("pagerank takes no start of several"));
}
