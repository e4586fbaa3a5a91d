// Effective resistances and PageRank for many teleport vectors, against closed forms and a dense inverse.
#include "signals/systems.hpp"

namespace {

using VertexPairs = std::vector<std::pair<Index, Index>>;

/// Of a connected graph.
std::vector<double> dense_resistances(const Graph& graph, const VertexPairs& pairs) {
  const auto size = static_cast<Eigen::Index>(graph.size());
  const auto inverse = inverse_dense(dense(graph.laplacian()) + Dense::Ones(size, size));
  std::vector<double> values;
  for (const auto& [u, v] : pairs)
    values.push_back((inverse(u, u) + inverse(v, v) - 2.0 * inverse(u, v)).real());
  return values;
}

void check_resistances(const Result& result, const std::vector<double>& expected, double share = 1e-7) {
  INFO(notes_of(result.notes));
  CHECK(result.status == Status::converged);
  CHECK(result.vectors.empty());
  REQUIRE(result.resistances.size() == expected.size());
  double worst = 0;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    if (result.resistances[k] != expected[k])
      worst =
          std::max(worst, std::isinf(expected[k]) ? 1 : std::abs(result.resistances[k] / expected[k] - 1));
  }
  CHECK(worst <= share);
}

}  // namespace

TEST_CASE("Resistances of given pairs", "[signals]") {
  const auto graph = reweighted(connected_graph(40, 30, 1), 2, 1);
  const std::size_t count = GENERATE(1, 20, 300);
  Random random(count);
  VertexPairs pairs;
  while (pairs.size() < count) pairs.emplace_back(random.below(20), 20 + random.below(20));
  const auto expected = dense_resistances(graph, pairs);
  on_every_engine(
      [&](const Engine& engine) { check_resistances(resistance(engine, graph, pairs), expected); },
      Effort::heavy);
}

TEST_CASE("Resistances in series, across components and of nothing", "[signals]") {
  const Threads engine(1);
  const Graph graph(6, {{0, 1, 2}, {1, 2, 4}, {2, 2, 9}, {2, 3, 0}, {3, 4, 1}, {4, 3, 1}},
                    Direction::directed);
  const auto result = resistance(engine, graph, {{0, 2}, {1, 1}, {2, 3}, {4, 3}, {5, 0}});
  check_resistances(result, {0.75, 0, HUGE_VAL, 0.5, HUGE_VAL});
  CHECK(has_note(result, Result::NoteCode::disconnected));
  check_resistances(edge_resistances(engine, graph), {0.5, 0.25, 0, HUGE_VAL, 0.5, 0.5});
  check_resistances(resistance(engine, graph, {}), {});
  check_resistances(edge_resistances(engine, Graph(3, {})), {});
  CHECK_REFUSES("the pair (0, 6)", resistance(engine, graph, {{0, 6}}));
  CHECK_REFUSES("negative weight", resistance(engine, Graph(2, {{0, 1, -1}}), {{0, 1}}));
  CHECK_REFUSES("relative error", edge_resistances(engine, graph, 0));
}

TEST_CASE("A weak bridge costs the other edges no digits", "[signals]") {
  auto edges = beside(cycle_graph(10), cycle_graph(10)).edges();
  edges.push_back({9, 10, 1e-7});
  const Graph graph(20, edges);
  std::vector<double> expected;
  for (const auto& edge : graph.edges()) expected.push_back(edge.weight < 1 ? 1e7 : 0.9);
  check_resistances(edge_resistances(Threads(1), graph), expected);
}

TEST_CASE("Estimates for all edges keep to their stated error", "[signals]") {
  // Each edge lies on one cycle of five, whose other resistances are known.
  constexpr Index rings = 700;
  std::vector<Edge> edges;
  for (Index r = 0; r < rings; ++r) {
    const auto first = 4 * r + 1;
    const auto weight = std::pow(10.0, r % 5);
    const auto root = r == 0 ? 0 : first / 2;
    edges.insert(edges.end(), {{root, first, weight},
                               {first, first + 1, weight},
                               {first + 1, first + 2, weight},
                               {first + 2, first + 3, weight},
                               {first + 3, root, weight}});
  }
  const Graph graph(4 * rings + 1, edges);
  std::vector<double> expected;
  for (const auto& edge : graph.edges()) expected.push_back(0.8 / edge.weight);
  const Threads engine(2);
  const auto rough = edge_resistances(engine, graph, 0.3, {.seed = GENERATE(1U, 2U)});
  check_resistances(rough, expected, 0.3);
  CHECK(has_note(rough, Result::NoteCode::accuracy));
  if (sanitized) return;
  // Here exact values are the cheaper.
  const auto fine = edge_resistances(engine, graph, 0.05);
  check_resistances(fine, expected, 1e-6);
  CHECK(!has_note(fine, Result::NoteCode::accuracy));
}

TEST_CASE("PageRank for many teleport vectors", "[signals]") {
  const auto direction = GENERATE(Direction::undirected, Direction::directed);
  const Index size = GENERATE(25, 300);
  const std::size_t count = GENERATE(2, 21);
  const Graph graph(size + 1, reweighted(connected_graph(size, 2 * size, 4), 1, 1).edges(), direction);
  const auto a = inverse_dense(Dense::Identity(size + 1, size + 1) - 0.8 * dense(graph.hyperlink()));
  Surfer surfer{0.8};
  std::vector<Column> expected;
  for (std::size_t j = 0; j < count; ++j) {
    auto& weights = surfer.teleports.emplace_back(size + 1);
    weights[size - j] = 2;
    weights[j] += static_cast<double>(j);
    expected.emplace_back(a * column(weights));
  }
  on_every_engine([&](const Engine& engine) {
    if (size > 25 && engine.kind() == EngineKind::actors) return;
    const auto result = pagerank(engine, graph, surfer);
    CHECK(result.status == Status::converged);
    REQUIRE(result.vectors.size() == count);
    for (std::size_t j = 0; j < count; ++j)
      CHECK(relative_error(result.vectors[j], as_signal(expected[j] / expected[j].sum())) < 1e-8);
  });
  surfer.teleports.back().assign(size + 1, 0);
  CHECK_REFUSES("is all zeros", pagerank(Threads(1), graph, surfer));
}
