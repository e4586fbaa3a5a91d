// What goes wrong on one rank ends the call on all, and leaves the engine fit for the next.
#include <ranges>

#include "mpi/job.hpp"
#include "support/process.hpp"

namespace {

void check_still_works(const Job& job) {
  const auto result = fiedler(job.engine, job.part(path_graph(9)));
  CHECK(result.eigenvalue().real() == about(2 - 2 * std::cos(std::numbers::pi / 9)));
}

/// Never converges, and takes no global sum.
Result endless(const Job& job, Options options) {
  options.algorithm = Algorithm::pgda;
  options.iterations = 1'000'000'000;
  return eigenvector(job.engine, job.part(cycle_graph(50)).laplacian(), 0.0, options);
}

/// Rank 0's, on all.
std::string shared_name(std::string name) {
  name.resize(4096);
  MPI_Bcast(name.data(), 4096, MPI_CHAR, 0, MPI_COMM_WORLD);
  return name.substr(0, name.find('\0'));
}

}  // namespace

TEST_CASE("Bad input on one rank is refused on all", "[.ranks]") {
  const Job job;
  const bool guilty = job.world.is_last();
  const auto edge_if_guilty = [&](GlobalEdge edge) { return std::vector(guilty ? 1 : 0, edge); };
  CHECK_REFUSES("edge (0, 1099511627776) lies outside",
                job.engine.graph(2, edge_if_guilty({0, std::uint64_t{1} << 40U})));
  CHECK_REFUSES("(0, 1) is NaN", job.engine.graph(2, edge_if_guilty({0, 1, NAN})));
  CHECK_REFUSES("negative weight -2", pagerank(job.engine, job.engine.graph(2, edge_if_guilty({0, 1, -2}))));
  CHECK_REFUSES("there are no vertices", job.engine.matrix(0, {}));

  const auto graph = job.part(cycle_graph(12));
  CHECK_REFUSES("the start has", fiedler(job.engine, graph, MatrixKind::laplacian,
                                         {.initial = std::vector(graph.size() + (guilty ? 1 : 0), 1.0)}));
  CHECK_REFUSES("damping", pagerank(job.engine, graph, {guilty ? 2.0 : 0.5}));
  if (job.world.size > 1) {
    CHECK_REFUSES("ranks differ", pagerank(job.engine, graph, {guilty ? 0.4 : 0.5}));
    CHECK_REFUSES("ranks differ", centrality(job.engine, graph, {.tolerance = guilty ? 1e-3 : 1e-9}));
    CHECK_REFUSES("ranks differ",
                  job.engine.graph(2, {}, guilty ? Direction::directed : Direction::undirected));
  }
  check_still_works(job);
}

TEST_CASE("What needs the whole graph is refused by name", "[.ranks]") {
  const Job job;
  const auto graph = job.part(cycle_graph(12));
  CHECK_REFUSES("`partition` needs the whole graph", partition(job.engine, graph, 2));
  CHECK_REFUSES("`stationary` needs the whole graph", stationary(job.engine, graph));
  CHECK_REFUSES("events needs the whole graph", track_pagerank(job.engine, graph, {}));
  CHECK_REFUSES("needs the whole graph", graph.laplacian().on(graph));
  CHECK_REFUSES("`actors` engine", centrality(job.engine, graph, {.loss = 0.1}));
  CHECK_REFUSES("each rank's own part", fiedler(job.engine, cycle_graph(12)));
  CHECK_REFUSES("engine that made it", fiedler(Threads(1), graph));
  CHECK_REFUSES("engine that made it", fiedler(Mpi(), graph));
  CHECK_REFUSES("intracommunicator", Mpi(MPI_COMM_NULL));
  std::thread([&] { CHECK_REFUSES("thread that started MPI", fiedler(job.engine, graph)); }).join();
  check_still_works(job);
}

TEST_CASE("An exception on one rank, at any moment, reaches all", "[.ranks]") {
  const Job job(GENERATE(0, 1));
  const auto graph = job.part(grid_graph({70, 50}));
  for (int moment = 0; moment < 8; ++moment) {
    const auto guilty = moment % job.world.size;
    Options options{.snapshot_interval = 2};
    const auto fail = [&, calls = 0](const auto& /*news*/) mutable {
      if (calls++ == moment / 2 && job.world.rank == guilty) throw std::range_error("my own fault");
    };
    moment % 2 == 0 ? void(options.progress = fail) : void(options.observer = fail);
    try {
      (void)fiedler(job.engine, graph, MatrixKind::laplacian, options);
      FAIL_CHECK("nothing was thrown");
    } catch (const std::range_error&) {
      CHECK(job.world.rank == guilty);
    } catch (const EngineFailure& error) {
      CHECK(error.what() == "rank " + std::to_string(guilty) + " failed: my own fault");
    }
  }
  const auto own_code = [&] {
    if (job.world.is_last()) throw InvalidInput("my file is missing");
    return fiedler(job.engine, graph);
  };
  CHECK_REFUSES("my file is missing", job.engine.together(own_code));
  check_still_works(job);
}

TEST_CASE("A deadline or a cancellation on one rank stops all", "[.ranks]") {
  const Job job(GENERATE(0, 2));
  Options options;
  if (job.world.is_last())
    options.deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(30);
  const auto late = endless(job, options);
  CHECK(late.status == Status::not_converged);
  CHECK_THAT(notes_of(late.notes), Contains("time limit"));

  std::stop_source stop;
  options = {};
  if (job.world.is_last()) options.stop = stop.get_token();
  options.observer = [&](const Iterate& now) {
    if (now.iteration == 64) stop.request_stop();
  };
  const auto cancelled = job.whole(endless(job, options));
  CHECK(cancelled.status == Status::cancelled);
  const auto same_steps = eigenvector(Threads(1), cycle_graph(50).laplacian(), 0.0,
                                      {.algorithm = Algorithm::pgda, .iterations = cancelled.iterations});
  CHECK(apart(cancelled.vector(), same_steps.vector()) < 1e-13);
  check_still_works(job);
}

TEST_CASE("A checkpoint does not depend on how the vertices are shared", "[.ranks]") {
  const Scratch folder;
  const auto file = shared_name(folder / "state");
  const auto grid = shuffled(grid_graph({70, 41}), 2);
  const auto solve = [&](const Engine& engine, const Graph& graph, std::uint64_t stop_at) {
    std::stop_source stop;
    Options options{.stop = stop.get_token(), .snapshot_interval = 2, .checkpoint = file};
    options.observer = [&](const Iterate& now) {
      if (now.iteration >= stop_at) stop.request_stop();
    };
    return embed(engine, graph, 2, MatrixKind::laplacian, options);
  };
  const Job even;
  const Job uneven(1);
  CHECK(solve(even.engine, even.part(grid), 4).status == Status::cancelled);
  const auto resumed = solve(uneven.engine, uneven.part(grid), 1'000'000);
  CHECK_THAT(notes_of(resumed.notes), Contains("Resumed from"));
  REQUIRE(resumed.status == Status::converged);
  CHECK(resumed.eigenvalues.at(1).real() == about(2 - 2 * std::cos(std::numbers::pi / 41), 1e-11));
  CHECK_REFUSES("another problem", solve(even.engine, even.part(grid_graph({70, 41})), 4));
  if (even.world.rank > 0) return;
  const auto alone = solve(Threads(1), grid, 1'000'000);
  CHECK_THAT(notes_of(alone.notes), Contains("Resumed from"));
  CHECK(alone.iterations <= resumed.iterations + 3);
}

TEST_CASE("A filter's expansion has the same bits on ranks, as its checkpoint needs", "[.ranks]") {
  const Job job(GENERATE(0, 1));
  const auto graph = connected_graph(30, 60, 3);
  const auto expanded = [](const Graph& given) {
    return Filter::polynomial(given.laplacian(), {0.1, 0.3, 0.7, 1.1}).expand();
  };
  const auto whole = dense(expanded(graph));
  for (const auto& [row, column, value] : expanded(job.part(graph)).entries())
    CHECK(value == whole(row, column));
}

TEST_CASE("The engine keeps to its own communicator", "[.ranks]") {
  const auto& world = World::get();
  // The host's own message waits all the while, and each half solves another problem.
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(&world.rank, 1, MPI_INT, (world.rank + 1) % world.size, 0, MPI_COMM_WORLD, &request);
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, world.rank % 2, 0, &half);
  const Mpi engine(half);
  MPI_Comm_free(&half);
  const std::uint64_t size = 10 + world.rank % 2;
  std::vector<GlobalEdge> edges;
  for (std::uint64_t i = 0; world.rank < 2 && i + 1 < size; ++i) edges.push_back({i, i + 1});
  CHECK(fiedler(engine, engine.graph(world.rank < 2 ? size : 0, edges)).eigenvalue().real() ==
        about(2 - 2 * std::cos(std::numbers::pi / static_cast<double>(size))));
  check_still_works(Job());
  int sender = -1;
  MPI_Recv(&sender, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  CHECK((sender + 1) % world.size == world.rank);
}

TEST_CASE("Messages of any length arrive whole", "[.ranks]") {
  const Job job;
  const auto& ranks = detail::ranks_of(job.engine);
  const std::size_t size = GENERATE(1U << 22U, (1U << 22U) + 5);
  const auto buffer = ranks.together([&] {
    detail::MessageBuffer own(ranks.is_first() ? size : 0);
    std::iota(own.begin(), own.end(), 0.0);
    return ranks.broadcast_first(std::move(own));
  });
  CHECK(buffer.size() == size);
  CHECK(std::ranges::equal(buffer, std::views::iota(0, static_cast<int>(size))));
}
