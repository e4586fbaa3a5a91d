#include <set>

#include "support/common.hpp"

namespace {

/// Watches every message, apart from the engine's own count.
struct Wiretap {
  explicit Wiretap(const Graph& graph) {
    for (const auto& edge : graph.edges()) links.insert(std::minmax(edge.source, edge.target));
  }
  Options on(Options options = {}) {
    options.trace = [this](const Transmission& message) {
      ++all;
      strays += links.contains(std::minmax(message.from, message.to)) ? 0 : 1;
      if (message.kind != Transmission::Kind::check) rounds = message.round + 1;
    };
    return options;
  }

  std::set<std::pair<Index, Index>> links;
  std::uint64_t all = 0;
  std::uint64_t strays = 0;
  std::uint64_t rounds = 0;
};

}  // namespace

TEST_CASE("On a connected graph, every message crosses one of its links", "[network]") {
  // An edge of weight 0 alone holds the last two vertices to the rest.
  auto edges = connected_graph(30, 12, 3).edges();
  const bool has_idle_link = GENERATE(false, true);
  edges.insert(edges.end(), {{4, 30, has_idle_link ? 0 : 1.0}, {30, 31}});
  const Graph graph(32, edges);
  const VertexActors engine(2);
  std::vector<std::function<Result(Options)>> questions{
      [&](const Options& o) { return eigenvector(engine, graph.hyperlink(), 1.0, o); },
      [&](const Options& o) { return eigenvector(engine, graph.adjacency(), largest, o); },
      [&](const Options& o) { return eigenvector(engine, graph.adjacency(), smallest, o); },
      [&](const Options& o) { return embed(engine, graph, 2, MatrixKind::laplacian, o); },
      [&](const Options& o) { return centrality(engine, graph, o); },
      [&](const Options& o) { return pagerank(engine, {32, edges, Direction::directed}, {}, o); }};
  for (const auto algorithm : {Algorithm::pgda, Algorithm::spgda, Algorithm::pgda_1h, Algorithm::spgda_1h}) {
    questions.emplace_back([&, algorithm](Options o) {
      o.algorithm = algorithm;
      o.acceleration = algorithm == Algorithm::spgda || algorithm == Algorithm::spgda_1h
                           ? Acceleration::local
                           : Acceleration::krylov;
      o.preconditioner = Preconditioner::schur;
      return eigenvector(engine, graph.normalized_laplacian(), 0.0, o);
    });
  }
  for (const auto& question : questions) {
    Wiretap tap(graph);
    const auto watched = question(tap.on());
    const auto result = question({});
    REQUIRE(result.status == Status::converged);
    CHECK(result.traffic.off_graph_messages == 0);
    CHECK(tap.all >= result.traffic.messages);
    CHECK(tap.strays == 0);
    CHECK(watched.vectors == result.vectors);
    CHECK(watched.traffic.rounds == result.traffic.rounds);
  }
}

TEST_CASE("Joining components is counted", "[network]") {
  // More components than one root has joins.
  auto edges = path_edges(9);
  for (Index v = 9; v < 50; v += 2) edges.push_back({v, v + 1});
  const Graph graph(53, edges);
  Wiretap tap(graph);
  const auto result = pagerank(VertexActors(2), graph, {}, tap.on());
  CHECK(tap.strays > 0);
  CHECK(result.traffic.off_graph_messages == tap.strays);
  CHECK(pagerank(VertexActors(2), graph).traffic.off_graph_messages == tap.strays);
  CHECK(angle(column(result.vector()), column(pagerank(Threads(1), graph).vector())) < 1e-7);
}

TEST_CASE("A descent's tests ride on its messages, and its answer is the iterate that was tested",
          "[network]") {
  const auto graph = grid_graph({9, 12});
  const auto h = graph.normalized_laplacian();
  const auto acceleration = GENERATE(Acceleration::none, Acceleration::local);
  Wiretap tap(graph);
  const auto result = eigenvector(VertexActors(2), h, 0.0,
                                  tap.on({.algorithm = Algorithm::spgda, .acceleration = acceleration}));
  REQUIRE(result.status == Status::converged);
  CHECK(angle(column(result.vector()), root_degrees(graph)) < 1e-7);
  Options fixed{.algorithm = Algorithm::spgda, .acceleration = acceleration};
  CHECK(eigenvector(Threads(1), h, 0.0, fixed).iterations == result.iterations);
  fixed.iterations = result.iterations;
  CHECK(eigenvector(VertexActors(2), h, 0.0, fixed).vector() == result.vector());
  // Up the tree and down again, with never a round of waiting. The diameter is 19.
  CHECK(result.traffic.rounds <= result.iterations + 1 + 2 * 19);
  CHECK(tap.rounds == result.traffic.setup_rounds + result.traffic.rounds);
}

TEST_CASE("A long graph stops too, and elects its tree with few messages", "[network]") {
  const auto graph = path_graph(sanitized ? 300 : 1500);
  const auto result = eigenvector(VertexActors(2), graph.laplacian(), 0.0,
                                  {.algorithm = Algorithm::spgda, .initial = std::vector(graph.size(), 1.0)});
  CHECK(result.status == Status::converged);
  CHECK(result.iterations == 0);
  CHECK(result.traffic.rounds <= 401);
  Wiretap tap(graph);
  const auto ranks = pagerank(VertexActors(2), graph, {}, tap.on({.tolerance = 1e-3}));
  CHECK(tap.all < 2 * ranks.traffic.messages + 60 * graph.size());
}
