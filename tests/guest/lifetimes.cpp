// Temporaries, handles and statics.
#include <latch>
#include <numeric>
#include <set>

#include "support/authority.hpp"
#include "support/common.hpp"

namespace {

using namespace std::chrono_literals;

const Options endless_run{.algorithm = Algorithm::pgda, .max_iterations = 1'000'000'000'000};

}  // namespace

TEST_CASE("What a temporary hands out outlives it", "[guest]") {
  const Threads engine(1);
  const auto ring = cycle_graph(100);
  // Memory that was freed too early would be taken again, and overwritten.
  const auto sum_of = [](auto&& values) {
    const std::vector<std::vector<double>> litter(8, std::vector(100, 7.0));
    return std::accumulate(values.begin(), values.end(), 0.0);
  };
  double total = 0;
  for (const double rank : pagerank(engine, ring).vector().real()) total += rank;
  CHECK(total == about(1));
  const auto ranks = pagerank(engine, ring).vector().real();
  const auto& whole = pagerank(engine, ring).vector();
  const auto some = pagerank(engine, ring).vector().real().subspan(10).first(20).last(10);
  const auto parts = Vector(std::vector(100, Complex(1, 2))).imag();
  CHECK(sum_of(ranks) == about(1));
  CHECK(sum_of(whole.real()) == about(1));
  CHECK(sum_of(some) == about(0.1));
  CHECK(sum_of(parts) == 200);
  const auto& names = parse_dataset("north south\n", "pair.txt").graph().adjacency().names();
  CHECK(names[1] == "south");

  // It still serves as a span.
  const auto size_of = []<class Value>(std::span<const Value> values) { return values.size(); };
  CHECK(size_of(pagerank(engine, ring).vector().real()) == 100);
  CHECK(*std::ranges::max_element(pagerank(engine, ring).vector().real()) == about(0.01));
  CHECK(std::span<double>(Vector{1, 2}.real()).size() == 2);
  CHECK(Vector{1, 2}.real().first<1>()[0] == 1);
}

TEST_CASE("A static object's destructor may solve", "[guest]") {
  const Authority authority;
  const auto tls = authority.issue("node");
  const std::string line = "1 1 1 1 converged &\n";
  Process only_then({AGENTS_HOST, "late", tls.certificate, tls.key, tls.authority});
  Process also_before({AGENTS_HOST, "late", tls.certificate, tls.key, tls.authority, "twice"});
  CHECK(only_then.wait() == 0);
  CHECK(only_then.out() + only_then.err() == line);
  CHECK(also_before.wait() == 0);
  CHECK(also_before.out() + also_before.err() == line + line);
}

TEST_CASE("A handle may be dropped or replaced in its solve's own callback", "[guest]") {
  const auto h = path_graph(2000).laplacian();
  const int way = GENERATE(0, 1, 2);
  on_every_engine([&](const Engine& engine) {
    std::optional<Pending> handle;
    std::latch stored(1);
    std::atomic<int> calls = 0;
    std::promise<Status> ended;
    const auto drop = [&](const auto& /*event*/) {
      stored.wait();
      ++calls;
      if (way == 1) *handle = start(engine, path_graph(3).laplacian(), 0.0);
      handle.reset();
    };
    auto options = endless_run;
    if (way == 0) options.progress = drop;
    if (way == 1) options.observer = drop;
    if (way == 2) options.max_iterations = 10;
    handle = start(engine, h, 0.0, options, [&](const std::shared_future<Result>& outcome) {
      if (way == 2) drop(outcome);
      ended.set_value_at_thread_exit(outcome.get().status);
    });
    stored.count_down();
    CHECK(ended.get_future().get() == (way == 2 ? Status::not_converged : Status::cancelled));
    CHECK(calls == 1);
  });
}

TEST_CASE("An engine waits for a solve that has dropped its own handle", "[guest]") {
  std::optional<Pending> handle;
  std::latch stored(1);
  std::latch dropped(1);
  bool completed = false;
  {
    const Threads engine;
    handle = start(engine, path_graph(3).laplacian(), 0.0, {}, [&](const auto& /*outcome*/) {
      stored.wait();
      handle.reset();
      dropped.count_down();
      std::this_thread::sleep_for(100ms);
      completed = true;
    });
    stored.count_down();
    dropped.wait();
  }
  CHECK(completed);
}

TEST_CASE("A solve's own callback cannot wait for it", "[guest]") {
  const Threads engine;
  std::optional<Pending> handle;
  std::latch stored(1);
  auto options = endless_run;
  options.progress = [&](const Progress&) {
    stored.wait();
    if (!handle->wait_for(std::chrono::hours::max())) (void)handle->get();
  };
  handle = start(engine, path_graph(2000).laplacian(), 0.0, options);
  stored.count_down();
  CHECK_REFUSES("cannot wait for its result", handle->get());
}

TEST_CASE("The longest times mean for ever", "[guest]") {
  const Threads engine;
  const auto slow = [&] {
    return start(engine,
                 [](const Engine& on, const Options& with) {
                   std::this_thread::sleep_for(30ms);
                   return pagerank(on, path_graph(3), {}, with);
                 },
                 {.deadline = std::chrono::steady_clock::time_point::max()});
  };
  CHECK(slow().wait_for(std::chrono::nanoseconds::max()));
  CHECK(slow().wait_for(std::chrono::hours::max()));
  CHECK(slow().wait_for(std::chrono::duration<double>(HUGE_VAL)));
  CHECK(slow().get().status == Status::converged);
  CHECK_FALSE(
      start(engine, path_graph(2000).laplacian(), 0.0, endless_run).wait_for(std::chrono::hours::min()));

  const Scratch folder;
  std::set<std::uintmax_t> sizes;
  (void)eigenvector(
      engine, path_graph(50).laplacian(), 0.0,
      {.algorithm = Algorithm::pgda,
       .iterations = 200,
       .progress = [&](const Progress&) { sizes.insert(std::filesystem::file_size(folder / "state")); },
       .checkpoint = folder / "state",
       .checkpoint_interval = std::chrono::milliseconds::max()});
  CHECK(sizes.size() == 1);
}

TEST_CASE("A completion hears of every end, once", "[guest]") {
  const Threads engine;
  std::vector<std::string> heard;
  const Completion note = [&](const std::shared_future<Result>& outcome) {
    heard.push_back(refusal([&] { throw InvalidInput(std::string(to_string(outcome.get().status))); }));
  };
  const auto h = path_graph(2000).laplacian();
  CHECK(start(engine, h, 0.0, {}, note).get().status == Status::converged);
  (void)start(engine, h, 0.0, endless_run, note);
  CHECK_REFUSES("tolerance", start(engine, h, 0.0, {.tolerance = 0}, note).get());
  CHECK(heard ==
        std::vector<std::string>{"converged", "cancelled", "the tolerance must be positive and finite"});
  CHECK_THROWS_AS(start(engine, h, 0.0, {}, [](const auto&) { throw std::range_error("late"); }).get(),
                  std::range_error);
}
