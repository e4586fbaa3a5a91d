#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <mutex>
#include <set>

#include "support/common.hpp"
#include "support/process.hpp"

namespace {

using namespace std::chrono_literals;

/// PGDA would need far longer for this than any test waits.
const Options endless{.algorithm = Algorithm::pgda, .max_iterations = 1'000'000'000'000};
Matrix hard_matrix() { return path_graph(500).laplacian(); }

/// Spreads the least vertex number, and checks what it is told of its neighbours.
struct Flood {
  struct Message {
    Index least;
    Index sender;
    char padding;
  };
  Index own;
  Index least;
  double weights = 0;
  double total = 0;

  [[nodiscard]] Message send() const { return {least, own, 0}; }
  void receive(std::span<const Heard<Message>> heard) {
    weights = 0;
    for (const auto& [from, weight, message] : heard) {
      if (from != message.sender) throw std::logic_error("the wrong neighbour");
      least = std::min(least, message.least);
      weights += weight;
    }
  }
  [[nodiscard]] double contribute() const { return least; }
  void learn(double sum) { total = sum; }
};

}  // namespace

TEST_CASE("Threads that share an engine each get the bits of a solitary run", "[engines]") {
  const auto h = connected_graph(150, 200, 1).normalized_laplacian();
  on_every_engine([&](const Engine& engine) {
    std::vector<Vector> together(6);
    {
      std::vector<std::jthread> callers;
      for (std::uint64_t k = 0; k < together.size(); ++k)
        callers.emplace_back([&, k] { together[k] = eigenvector(engine, h, 0.0, {.seed = k}).vector(); });
    }
    for (std::uint64_t k = 0; k < together.size(); ++k)
      CHECK(together[k] == eigenvector(engine, h, 0.0, {.seed = k}).vector());
  });
}

TEST_CASE("A cancelled run returns a consistent iterate", "[engines]") {
  on_every_engine([&](const Engine& engine) {
    std::atomic<std::uint64_t> seen = 0;
    auto options = endless;
    options.observer = [&](const Iterate& now) { seen = now.iteration; };
    auto pending = start(engine, hard_matrix(), 0.0, options);
    REQUIRE(eventually([&] { return seen >= 64; }));
    CHECK_FALSE(pending.ready());
    pending.cancel();
    const auto stopped = pending.get();
    REQUIRE(stopped.status == Status::cancelled);
    CHECK(pending.ready());
    CHECK(stopped.iterations >= 64);
    const auto fixed = eigenvector(engine, hard_matrix(), 0.0,
                                   {.algorithm = Algorithm::pgda, .iterations = stopped.iterations});
    CHECK(stopped.vector() == fixed.vector());
  });
}

TEST_CASE("Runs end at a stop token or a deadline, and with their handle or engine", "[engines]") {
  on_every_engine([&](const Engine& engine) {
    std::stop_source source;
    auto options = endless;
    options.stop = source.get_token();
    options.progress = [&](const Progress& now) {
      if (now.iteration >= 20 && now.residual > 0) source.request_stop();
    };
    CHECK(eigenvector(engine, hard_matrix(), 0.0, options).status == Status::cancelled);
    CHECK(eigenvector(engine, hard_matrix(), 0.0, options).iterations == 0);

    options = endless;
    options.deadline = std::chrono::steady_clock::now() + 30ms;
    const auto late = eigenvector(engine, hard_matrix(), 0.0, options);
    CHECK(late.status == Status::not_converged);
    CHECK_THAT(notes_of(late.notes), Contains("time limit"));

    // More endless runs than the engine has threads must not starve a short one.
    std::vector<Pending> dropped;
    for (int k = 0; k < 4; ++k) dropped.push_back(start(engine, hard_matrix(), 0.0, endless));
    CHECK(start(engine, path_graph(9).laplacian(), 0.0).get().status == Status::converged);
  });

  std::optional<Engine> engine = VertexActors(2);
  const auto orphan = start(*engine, hard_matrix(), 0.0, endless);
  CHECK_FALSE(orphan.wait_for(20ms));
  engine.reset();
  CHECK(orphan.get().status == Status::cancelled);
}

TEST_CASE("What a callback throws reaches the caller, and the engine lives on", "[engines]") {
  on_every_engine([&](const Engine& engine) {
    auto options = endless;
    options.progress = [](const Progress&) { throw std::out_of_range("from progress"); };
    CHECK_THROWS_AS(eigenvector(engine, hard_matrix(), 0.0, options), std::out_of_range);
    options = endless;
    options.observer = [](const Iterate&) { throw std::domain_error("from the observer"); };
    CHECK_THROWS_AS(start(engine, hard_matrix(), 0.0, options).get(), std::domain_error);
    CHECK_REFUSES("tolerance", start(engine, hard_matrix(), 0.0, {.tolerance = -1}).get());
    CHECK(eigenvector(engine, path_graph(20).laplacian(), 0.0).status == Status::converged);
  });
}

TEST_CASE("The observer sees each iterate of a disconnected graph in step", "[engines]") {
  const auto h = Graph(12, {{0, 1}, {1, 2}, {2, 3}, {5, 6}, {6, 7}}).laplacian();
  on_every_engine([&](const Engine& engine) {
    std::vector<Vector> seen;
    Options options{.algorithm = Algorithm::pgda,
                    .iterations = 9,
                    .observer = [&](const Iterate& now) { seen.push_back(now.vector); },
                    .snapshot_interval = 1};
    CHECK(eigenvector(engine, h, 0.0, options).traffic.reductions == 0);
    REQUIRE(seen.size() == 9);
    CHECK(angle(column(seen[3]),
                column(eigenvector(Threads(), h, 0.0, {.algorithm = Algorithm::pgda, .iterations = 4})
                           .vector())) < 1e-14);
  });
}

TEST_CASE("Solving inside the host's tasks cannot deadlock", "[engines]") {
  const auto h = attachment_graph(300, 2, 1).laplacian();
  tbb::task_arena arena(GENERATE(1, 3));
  std::vector<Engine> engines;
  engines.emplace_back(Threads(arena));
  engines.emplace_back(VertexActors(arena));
  engines.emplace_back(BlockActors(arena));
  engines.emplace_back(VertexActors(1));
  std::atomic<int> converged = 0;
  arena.execute([&] {
    tbb::parallel_for(0, 12, [&](int k) { converged += eigenvector(engines[k % 4], h, 0.0) ? 1 : 0; });
  });
  CHECK(converged == 12);
}

TEST_CASE("An engine keeps to its threads", "[engines]") {
  struct Witness {
    std::function<void()> note;
    [[nodiscard]] char send() const { return 0; }
    void receive(std::span<const Heard<char>> /*heard*/) const { note(); }
  };
  std::mutex mutex;
  std::set<std::thread::id> threads;
  std::vector<Witness> vertices(20'000, {[&] {
                                  const std::scoped_lock lock(mutex);
                                  threads.insert(std::this_thread::get_id());
                                }});
  run_program(Threads(1), path_graph(20'000), vertices, {.rounds = 2});
  run_program(VertexActors(1), path_graph(20'000), vertices, {.rounds = 2});
  CHECK(threads == std::set{std::this_thread::get_id()});
}

TEST_CASE("A user's vertex program runs alike on every local engine", "[engines]") {
  const Graph graph(43, connected_graph(40, 10, 6).edges(), Direction::directed);
  const Eigen::VectorXd out_weights = dense(graph.adjacency()).real().rowwise().sum();
  on_local_engines([&](const Engine& engine) {
    std::vector<Flood> vertices;
    for (Index v = 0; v < 43; ++v) vertices.push_back({v, v});
    const auto run = run_program(engine, graph, vertices, {.rounds = 100, .sum_every = 2, .stop_below = 123});
    CHECK(run.status == Status::converged);
    CHECK(run.traffic.reductions * 2 == run.traffic.rounds);
    for (const auto& vertex : vertices) {
      CHECK(vertex.least == (vertex.own < 40 ? 0 : vertex.own));
      CHECK(vertex.weights == about(out_weights[vertex.own], 1e-12));
      CHECK(vertex.total == 123);
    }
    CHECK(run_program(engine, graph, vertices,
                      {.rounds = 1'000'000'000'000, .deadline = std::chrono::steady_clock::now() + 20ms})
              .status == Status::not_converged);
    vertices[7].own = 8;
    CHECK_THROWS_AS(run_program(engine, graph, vertices, {}), std::logic_error);
    CHECK_REFUSES("43 programs for 5", run_program(engine, path_graph(5), vertices, {}));
  });
}
