// The host's threads, signals, random numbers and limits.
#include <latch>

#include "model/data.hpp"
#include "site/bisection.hpp"
#include "support/common.hpp"
#include "support/limits.hpp"
#include "support/process.hpp"

namespace {

/// The most threads that have been inside at once.
class Turnstile {
 public:
  void pass() {
    const int now = ++inside_;
    for (int seen = most; now > seen && !most.compare_exchange_weak(seen, now);) {
    }
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    --inside_;
  }
  std::atomic<int> most = 0;

 private:
  std::atomic<int> inside_ = 0;
};

struct Passer {
  Turnstile* turnstile = nullptr;
  [[nodiscard]] static int send() { return 0; }
  void receive(std::span<const Heard<int>> /*heard*/) const {
    if (turnstile != nullptr) turnstile->pass();
  }
};

}  // namespace

TEST_CASE("An engine's callers and helpers together keep to its threads", "[guest]") {
  const int threads = GENERATE(1, 2);
  const auto check = [&](const Engine& engine, Index size) {
    const auto graph = cycle_graph(size);
    const auto h = path_graph(200).laplacian();
    Turnstile turnstile;
    {
      std::vector<std::jthread> callers;
      for (int k = 0; k < 3; ++k) {
        callers.emplace_back([&] {
          (void)eigenvector(engine, h, 0.0,
                            {.algorithm = Algorithm::pgda,
                             .iterations = 100,
                             .progress = [&](const Progress&) { turnstile.pass(); }});
        });
        callers.emplace_back([&] {
          std::vector<Passer> programs(size);
          for (Index i = 0; i < size; i += size / 20) programs[i].turnstile = &turnstile;
          (void)run_program(engine, graph, programs, {.rounds = 5});
        });
      }
    }
    CHECK(turnstile.most >= 1);
    CHECK(turnstile.most <= threads);
  };
  check(Threads(threads), 40'000);
  check(BlockActors(threads), 4000);
  check(VertexActors(threads), 400);
}

TEST_CASE("Solves that share one thread take turns, and may wait for each other", "[guest]") {
  const auto check = [](const Engine& engine) {
    const auto busy = start(engine, path_graph(300).laplacian(), 0.0,
                            {.algorithm = Algorithm::pgda, .iterations = 1'000'000'000'000});
    const auto h = cycle_graph(8).adjacency();
    std::atomic<int> right = 0;
    const auto nested = [&](const Progress& now) {
      if (now.iteration != 1) return;
      for (const auto& result : {eigenvector(engine, h, largest), start(engine, h, largest).get(),
                                 eigenvector(Threads(1), h, largest)})
        right += result.eigenvalue().real() == about(2) ? 1 : 0;
    };
    std::vector<Pending> outer;
    while (outer.size() < 4)
      outer.push_back(start(engine, path_graph(300).laplacian(), 0.0,
                            {.algorithm = Algorithm::pgda, .iterations = 5, .progress = nested}));
    for (const auto& one : outer) CHECK(one.get().status == Status::completed);
    CHECK(right == 12);
    CHECK_FALSE(busy.ready());
  };
  check(Threads(1));
  check(VertexActors(1));
  on_every_engine(check);
}

TEST_CASE("A solve that waits for a thread still keeps its deadline", "[guest]") {
  const Threads engine(1);
  std::latch seated(1);
  std::latch released(1);
  const auto hog = start(engine, path_graph(30).laplacian(), 0.0,
                         {.algorithm = Algorithm::pgda, .iterations = 1, .progress = [&](const Progress&) {
                            seated.count_down();
                            released.wait();
                          }});
  seated.wait();
  const auto late = fiedler(engine, cycle_graph(30), MatrixKind::laplacian,
                            {.deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(20)});
  released.count_down();
  CHECK(late.status == Status::not_converged);
  CHECK(late.iterations == 0);
}

TEST_CASE("A cluster solve leaves the signal handlers and rand alone", "[guest]") {
  const WorkerPool pool(3);
  const auto graph = geometric_graph(20'000, 1);
  const auto handlers = [] {
    std::vector<void (*)(int)> all;
    for (const int signal : {SIGTERM, SIGABRT, SIGINT, SIGPIPE}) {
      struct sigaction action{};
      sigaction(signal, nullptr, &action);
      all.push_back(action.sa_handler);
    }
    return all;
  };
  // NOLINTBEGIN(cert-*, concurrency-mt-unsafe): the host's use of them is the subject
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  std::atomic<bool> changed = false;
  {
    const std::jthread watcher([&, before = handlers()](const std::stop_token& stop) {
      while (!stop.stop_requested()) changed = changed || handlers() != before;
    });
    CHECK(pagerank(Cluster(pool.endpoints, {.patience = std::chrono::seconds(30)}), graph).traffic.actors ==
          3);
  }
  CHECK_FALSE(changed);
  CHECK(std::rand() == expected);
  // NOLINTEND(cert-*, concurrency-mt-unsafe)
}

TEST_CASE("A shuffled grid is cut into like parts, near its best cut", "[guest]") {
  std::vector<Index> label(60 * 240);
  std::iota(label.begin(), label.end(), Index{0});
  std::ranges::shuffle(label, std::mt19937(GENERATE(1U, 2U)));
  auto edges = grid_graph({60, 240}).edges();
  for (auto& edge : edges) edge = {label[edge.source], label[edge.target]};
  const Graph graph(label.size(), edges);
  const Index count = GENERATE(2, 3, 4);
  const auto parts = detail::bisect(*detail::Access::data(graph).arcs, std::vector(label.size(), 1.0), count);
  std::vector<Index> part_of(label.size(), count);
  for (Index part = 0, place = 0; part < count; ++part) {
    CHECK(parts.ends.at(part) - place == Approx(graph.size() / count).epsilon(0.05));
    while (place < parts.ends[part]) part_of[parts.order[place++]] = part;
  }
  CHECK(std::ranges::count(part_of, count) == 0);
  // Straight cuts sever 60 edges each, and the diagonal fronts of a search 120.
  CHECK(std::ranges::count_if(edges, [&](const Edge& edge) {
          return part_of[edge.source] != part_of[edge.target];
        }) <= 120 * (count - 1));
}

TEST_CASE("Control groups of both versions limit the cores and the memory", "[guest]") {
  const auto limits_with = [](const std::map<std::string, std::string>& files) {
    const Scratch root;
    for (const auto& [name, text] : files) {
      std::filesystem::create_directories(std::filesystem::path(root / name).parent_path());
      root.write(name, text);
    }
    const auto limits = detail::limits_of_control_groups(root / "");
    return std::pair(limits.cores, limits.bytes);
  };
  const std::string own = "proc/self/cgroup";
  const std::string top = "sys/fs/cgroup/";
  CHECK(limits_with({}) == std::pair(HUGE_VAL, HUGE_VAL));
  CHECK(limits_with({{own, "0::/\n"}, {top + "cpu.max", "max 100000\n"}, {top + "memory.max", "max\n"}}) ==
        std::pair(HUGE_VAL, HUGE_VAL));
  CHECK(limits_with({{own, "0::/a/b\n"},
                     {top + "a/cpu.max", "150000 100000\n"},
                     {top + "a/b/cpu.max", "400000 100000\n"},
                     {top + "a/b/memory.max", "5000\n"}}) == std::pair(1.5, 5000.0));
  // Version 1, as a container sees it, and as the machine does.
  CHECK(limits_with({{own, "4:memory:/docker/x\n3:cpu,cpuacct:/docker/x\n"},
                     {top + "memory/memory.limit_in_bytes", "7000\n"},
                     {top + "cpu,cpuacct/cpu.cfs_quota_us", "50000\n"},
                     {top + "cpu,cpuacct/cpu.cfs_period_us", "100000\n"}}) == std::pair(0.5, 7000.0));
  CHECK(limits_with({{own, "4:memory:/job\n3:cpu:/job\n2:cpuset:/other\n"},
                     {top + "memory/job/memory.limit_in_bytes", "9000\n"},
                     {top + "cpu/job/cpu.cfs_quota_us", "-1\n"},
                     {top + "cpu/job/cpu.cfs_period_us", "100000\n"},
                     {top + "cpu/other/cpu.max", "1 2\n"}}) == std::pair(HUGE_VAL, 9000.0));
}
