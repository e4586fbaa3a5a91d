// Every phase can be stopped. How quickly is the benchmark's subject.
#include <latch>

#include "engines/tbb/arena.hpp"
#include "support/common.hpp"
#include "support/interrupt.hpp"
#include "support/process.hpp"

namespace {

/// Counts its rounds in a sum, through functions that are not const.
struct RoundCounter {
  std::stop_source* stop = nullptr;
  int rounds = 0;
  int terms = 0;
  double total = 0;
  [[nodiscard]] static int send() { return 0; }
  void receive(std::span<const Heard<int>> /*heard*/) {
    if (++rounds == 50 && stop != nullptr) stop->request_stop();
  }
  double contribute() { return ++terms; }
  void learn(double sum) { total = sum; }
};

}  // namespace

TEST_CASE("A contribution need not be const, and a stopped program reports its rounds", "[guest]") {
  on_local_engines([](const Engine& engine) {
    const auto ring = cycle_graph(20);
    std::vector<RoundCounter> programs(20);
    CHECK(run_program(engine, ring, programs, {.rounds = 3}).traffic.reductions == 3);
    CHECK(programs[7].total == 60);

    std::stop_source stop;
    programs.assign(20, {&stop});
    const auto result =
        run_program(engine, ring, programs, {.rounds = 1'000'000'000, .stop = stop.get_token()});
    const auto furthest =
        static_cast<std::uint64_t>(std::ranges::max(programs, {}, &RoundCounter::rounds).rounds);
    CHECK(result.status == Status::cancelled);
    CHECK(furthest >= 50);
    CHECK((result.traffic.rounds == furthest || result.traffic.rounds == furthest + 1));
    if (engine.kind() == EngineKind::actors) CHECK(result.traffic.messages >= 49 * 40);
  });
}

TEST_CASE("A large question that is stopped in its set-up gives a start to go on from", "[guest]") {
  const auto graph = attachment_graph(sanitized ? 40'000 : 300'000, 3, 1, Direction::directed);
  const auto h = graph.hyperlink();
  const std::vector<Question> questions{
      [&](const Engine& on, const Options& with) { return pagerank(on, graph, {}, with); },
      [&](const Engine& on, const Options& with) { return hits(on, graph, with); },
      [&](const Engine& on, const Options& with) {
        return partition(on, graph, 3, MatrixKind::laplacian, with);
      },
      [&](const Engine& on, const Options& with) { return eigenvector(on, h, 1.0, with); }};
  const VertexActors engine(2);
  for (const auto& question : questions) {
    for (const int wait : {0, 40, 160}) {
      const auto result =
          question(engine, {.deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(wait)});
      CHECK(result.status == Status::not_converged);
      CHECK_THAT(notes_of(result.notes), Contains("time limit"));
      CHECK(result.vector().size() == graph.size());
      CHECK(std::ranges::any_of(result.vector().real(), [](double value) { return value > 0; }));
      CHECK(result.eigenvalues.size() == result.vectors.size());
    }
  }
  // Nothing half made stays with the matrix.
  CHECK(eigenvector(Threads(), h, 1.0, {.algorithm = Algorithm::pgda, .iterations = 2}).vector() ==
        eigenvector(Threads(), graph.hyperlink(), 1.0, {.algorithm = Algorithm::pgda, .iterations = 2})
            .vector());
}

TEST_CASE("Many stopped actors end after their caller has gone on", "[guest]") {
  const VertexActors engine(2);
  std::stop_source stop;
  const auto result = eigenvector(engine, cycle_graph(25'000).laplacian(), 0.0,
                                  {.algorithm = Algorithm::pgda,
                                   .iterations = 1'000'000,
                                   .stop = stop.get_token(),
                                   .progress = [&](const Progress& now) {
                                     if (now.iteration == 3) stop.request_stop();
                                   }});
  CHECK(result.status == Status::cancelled);
  CHECK(result.traffic.rounds >= 3);
  CHECK(fiedler(engine, cycle_graph(6)).eigenvalue().real() == about(1));
}

TEST_CASE("A library's long call is left behind when it is stopped", "[guest]") {
  std::stop_source stop;
  const auto released = std::make_shared<std::latch>(1);
  const detail::CancellationScope watch({stop.get_token()});
  CHECK(detail::abandonable(1000, [] { return 7; }) == 7);
  CHECK_THROWS_AS(detail::abandonable(1000, []() -> int { throw std::range_error("bad"); }),
                  std::range_error);
  CHECK_THROWS_AS(detail::abandonable(1000,
                                      [stop, released]() mutable {
                                        stop.request_stop();
                                        released->wait();
                                        return 0;
                                      }),
                  detail::Stopped);
  released->count_down();
  CHECK(eventually([&] { return released.use_count() == 1; }));
}

TEST_CASE("A loop's helpers are stopped along with its caller", "[guest]") {
  const detail::Arena team(2);
  SKIP_IF(team.threads() < 2, "it needs two cores");
  std::stop_source stop;
  const detail::CancellationScope watch({stop.get_token()});
  const auto caller = std::this_thread::get_id();
  std::atomic<bool> helped = false;
  // Only the helper comes to a cancellation point.
  const auto body = [&](std::size_t /*begin*/, std::size_t /*end*/) {
    if (std::this_thread::get_id() == caller) {
      (void)eventually([&] { return helped.load(); });
      return;
    }
    helped = true;
    stop.request_stop();
    detail::cancellation_point();
  };
  CHECK_THROWS_AS(team.run(2, detail::Team::worth_sharing, body), detail::Stopped);
}

TEST_CASE("A deadline anywhere in a factorised solve leaves a checkpoint that finishes it", "[guest]") {
  const auto h = grid_graph({60, 70}).laplacian();
  std::vector<double> exact;
  for (int i = 0; i < 60; ++i) {
    for (int j = 0; j < 70; ++j)
      exact.push_back(4 - 2 * std::cos(std::numbers::pi * i / 60) - 2 * std::cos(std::numbers::pi * j / 70));
  }
  const auto closest = std::ranges::min(exact, {}, [](double value) { return std::abs(value - 3.3); });
  for (const int wait : {1, 2, 4, 8, 16, 32}) {
    const Scratch folder;
    (void)eigenvector(Threads(), h, nearest(3.3),
                      {.deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(wait),
                       .checkpoint = folder / "state"});
    const auto result = eigenvector(Threads(), h, nearest(3.3), {.checkpoint = folder / "state"});
    CHECK(result.method == Method::shift_invert);
    CHECK(result.eigenvalue().real() == about(closest));
  }
}
