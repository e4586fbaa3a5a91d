#include "support/common.hpp"
#include "support/failing_networks.hpp"

using Kind = Event::Kind;

TEST_CASE("Loss and delay change no bit, and are drawn from the seed", "[network]") {
  const auto graph = connected_graph(25, 20, 5);
  const VertexActors engine(2);
  const auto clean = fiedler(engine, graph);
  std::uint64_t lost = 0;
  std::uint64_t all = 0;
  const Options options{.loss = 0.3, .delay = 2, .trace = [&](const Transmission& message) {
                          ++all;
                          lost += message.arrival ? 0 : 1;
                          if (message.arrival && *message.arrival - message.round - 1 > 2) FAIL("too late");
                        }};
  const auto lossy = fiedler(engine, graph, MatrixKind::laplacian, options);
  CHECK(static_cast<double>(lost) / static_cast<double>(all) == about(0.3, 0.02));
  CHECK(lossy.vectors == clean.vectors);
  CHECK(lossy.traffic.messages == clean.traffic.messages);
  CHECK(clean.traffic.retransmissions == 0);
  CHECK(lossy.traffic.retransmissions > lossy.traffic.messages / 4);
  CHECK(fiedler(engine, graph, MatrixKind::laplacian, options).traffic.retransmissions ==
        lossy.traffic.retransmissions);

  const auto late = fiedler(engine, graph, MatrixKind::laplacian, {.delay = 5});
  CHECK(late.vectors == clean.vectors);
  CHECK(late.traffic.retransmissions == 0);

  CHECK_REFUSES("from 0 to 0.99", pagerank(engine, graph, {}, {.loss = 1}));
  CHECK_REFUSES("from 0 to 0.99", pagerank(engine, graph, {}, {.loss = std::nan("")}));
  CHECK_REFUSES("`actors`", pagerank(Threads(1), graph, {}, {.delay = 1}));
  const Options endless{.algorithm = Algorithm::pgda,
                        .iterations = 1'000'000'000,
                        .deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(30),
                        .loss = 0.99};
  CHECK(eigenvector(engine, graph.laplacian(), 0.0, endless).status == Status::not_converged);
}

TEST_CASE("Seeded runs with loss, delay and events give the right answer", "[network]") {
  const VertexActors engine(1);
  for (std::uint64_t seed = 0; seed < (sanitized ? 8 : 60); ++seed) {
    INFO("seed " << seed);
    CHECK(try_failing_network(engine, seed) == "");
  }
}

TEST_CASE("Only vertices near an event rebuild, and the rest go on", "[network]") {
  const auto graph = grid_graph({20, 20});
  const VertexActors engine(2);
  const auto algorithm = GENERATE(Algorithm::spgda, Algorithm::pgda, Algorithm::pgda_1h);
  const std::vector<Event> events{{12, Kind::set_edge, 210, 211, 5}};
  std::set<Index> builders;
  const Options options{.algorithm = algorithm, .iterations = 30, .trace = [&](const Transmission& message) {
                          if (message.kind == Transmission::Kind::setup && message.round > 10)
                            builders.insert(message.from);
                        }};
  const auto [result, last, vertices] =
      track_eigenvector(engine, graph, MatrixKind::normalized_laplacian, 0.0, events, options);
  CHECK(result.status == Status::completed);
  CHECK(result.iterations == 30);
  CHECK(builders.contains(210));
  // Within four hops of either end.
  CHECK(builders.size() <= 50);

  // The paper's steps on one graph and then on the other, each with a Q built by all.
  const std::uint64_t before = algorithm == Algorithm::spgda ? 12 : 6;
  const auto first = eigenvector(Threads(1), graph.normalized_laplacian(), 0.0,
                                 {.algorithm = algorithm, .iterations = before});
  const auto second =
      eigenvector(Threads(1), last.normalized_laplacian(), 0.0,
                  {.algorithm = algorithm, .iterations = 30 - before, .initial = first.vector()});
  CHECK((column(second.vector()) - column(result.vector())).norm() < 1e-13);
}

TEST_CASE("Events at the edges of what is possible", "[network]") {
  const VertexActors engine(2);
  const auto path = path_graph(6);
  const auto track = [&](const std::vector<Event>& events, MatrixKind kind = MatrixKind::hyperlink,
                         double value = 1) { return track_eigenvector(engine, path, kind, value, events); };
  // The vertex comes back with no memory of its edges, long after the others have stopped.
  const auto back = track({{3, Kind::remove_vertex, 5},
                           {1'000'000'000'000, Kind::add_vertex, 5},
                           {1'000'000'000'000, Kind::set_edge, 5, 0},
                           {1'000'000'000'000, Kind::set_edge, 5, 4}});
  check_values(back.result, std::vector(6, std::sqrt(1.0 / 6)));
  CHECK_THAT(notes_of(back.result.notes), !Contains("split"));
  CHECK_THAT(notes_of(track({{3, Kind::remove_edge, 3, 2}}).result.notes),
             Contains("split") && Contains("2 components"));
  // 2 is an eigenvalue of the cycle, and none of the path.
  check_values(track({{500, Kind::set_edge, 0, 5}}, MatrixKind::adjacency, 2).result,
               std::vector(6, std::sqrt(1.0 / 6)));
  CHECK(track({{5, Kind::set_edge, 0, 2}}, MatrixKind::normalized_laplacian, 2).result.status ==
        Status::not_an_eigenvalue);
  // The old answer lives on the first pair alone, and the new one on the second.
  const Graph pairs(4, {{0, 1, 2}, {2, 3, 1}});
  const auto moved = track_eigenvector(engine, pairs, MatrixKind::adjacency, 2.0,
                                       {{5, Kind::set_edge, 0, 1, 1}, {5, Kind::set_edge, 2, 3, 2}},
                                       {.initial = {1, 1, 0, 0}});
  check_values(moved.result, {0, 0, std::sqrt(0.5), std::sqrt(0.5)});

  CHECK_REFUSES("vertex 2, which has been removed",
                track({{9, Kind::set_edge, 2, 0}, {3, Kind::remove_vertex, 2}}));
  CHECK_REFUSES("edge (0, 2), which is not there", track({{1, Kind::remove_edge, 0, 2}}));
  CHECK_REFUSES("there already", track({{1, Kind::add_vertex, 2}}));
  CHECK_REFUSES("first unused number is 6", track({{1, Kind::add_vertex, 8}}));
  CHECK_REFUSES("negative weight", track({{1, Kind::set_edge, 0, 1, -1}}));
  CHECK_REFUSES("leave no vertex", track_pagerank(engine, path_graph(1), {{1, Kind::remove_vertex, 0}}));
  CHECK_REFUSES("teleport weight",
                track_pagerank(engine, path_graph(2), {{1, Kind::remove_vertex, 0}}, {.teleport = {1, 0}}));
  CHECK_REFUSES("`actors`", track_pagerank(Threads(1), path, {}));
}

TEST_CASE("PageRank goes on from its ranks after a change", "[network]") {
  const auto graph = grid_graph({12, 12});
  const VertexActors engine(2);
  const auto cold = pagerank(engine, graph).iterations;
  CHECK(track_pagerank(engine, graph, {{1000, Kind::set_edge, 5, 6, 1.000001}}).result.iterations <
        cold + 2 * cold / 3);
}
