// A host in which allocations and thread starts fail on demand.
#include "guest/host/scarcity.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <filesystem>
#include <iostream>

#include "agents/agents.hpp"
#include "support/graphs.hpp"

namespace {

/// A resource that is refused once so many more requests have been granted, and then so many times in a row.
struct Ration {
  std::atomic<std::int64_t> left = std::numeric_limits<std::int64_t>::max();
  std::atomic<std::int64_t> refusals = 1;

  bool grants() {
    const auto now = left--;
    return now > 0 || now <= -refusals;
  }
  /// Tells whether any request was refused.
  bool lift() { return left.exchange(std::numeric_limits<std::int64_t>::max()) < 0; }
};

constinit Ration allocations;
/// As under a container's limit, this counts the threads that run now, beside the first.
constinit std::atomic<std::int64_t> most_threads = std::numeric_limits<std::int64_t>::max();

bool may_start_thread() {
  if (most_threads == std::numeric_limits<std::int64_t>::max()) return true;
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {}) <= most_threads;
}

}  // namespace

// NOLINTBEGIN(cppcoreguidelines-no-malloc, readability-inconsistent-declaration-parameter-name): the system's
// own
void* operator new(std::size_t bytes) {
  auto* const memory = allocations.grants() ? std::malloc(bytes) : nullptr;
  return memory != nullptr ? memory : throw std::bad_alloc();
}
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept { return std::malloc(bytes); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

extern "C" int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*run)(void*),
                              void* argument) noexcept {
  static auto* const real = reinterpret_cast<decltype(&pthread_create)>(dlsym(RTLD_NEXT, "pthread_create"));
  return may_start_thread() ? real(thread, attributes, run, argument) : EAGAIN;
}
// NOLINTEND(cppcoreguidelines-no-malloc, readability-inconsistent-declaration-parameter-name)

namespace agents::testing {
namespace {

/// An engine by its name, with the workers that it needs.
struct NamedEngine {
  explicit NamedEngine(std::string_view name) {
    if (name == "threads") engine.emplace(Threads(2));
    if (name == "blocks") engine.emplace(BlockActors(2, 3));
    if (name == "actors") engine.emplace(VertexActors(2));
    if (name != "cluster") return;
    for (auto& worker : workers) worker.emplace(WorkerOptions{.concurrency = 1});
    engine.emplace(Cluster({workers[0]->endpoint(), workers[1]->endpoint()}, {.concurrency = 1}));
  }
  std::array<std::optional<Worker>, 2> workers;
  std::optional<Engine> engine;
};

bool is_right(const Result& result, std::size_t size) {
  return std::ranges::all_of(result.vector().real(), [&](double value) {
    return std::abs(value * std::sqrt(static_cast<double>(size)) - 1) < 1e-6;
  });
}

}  // namespace

void fail_allocations(std::string_view name) {
  alarm(200);
  const NamedEngine named(name);
  const auto h = cycle_graph(12).laplacian();
  const auto solve = [&] { return eigenvector(*named.engine, h, 0.0); };
  (void)solve();
  std::size_t failures = 0;
  for (const std::int64_t in_a_row : {1, 5}) {
    allocations.refusals = in_a_row;
    for (std::int64_t granted = 0, is_refused = 1; is_refused != 0; granted += 1 + granted / 100) {
      std::optional<Result> result;
      allocations.left = granted;
      try {
        result = solve();
      } catch (const std::bad_alloc&) {
        ++failures;
      }
      is_refused = allocations.lift() ? 1 : 0;
      if (result && (*result ? !is_right(*result, 12) : result->status != Status::failed))
        std::cout << "wrong after " << granted << " allocations\n";
    }
  }
  std::cout << (failures > 0 && is_right(solve(), 12) ? "recovered\n" : "broken\n");
}

void fail_thread_starts(std::string_view name, std::int64_t granted) {
  alarm(60);
  const auto size = name == "actors" ? 300 : 30'000;
  const auto h = attachment_graph(size, 4, 1).laplacian();
  most_threads = granted;
  try {
    const NamedEngine named(name);
    const auto result = name == "threads" && granted > 0 ? start(*named.engine, h, 0.0).get()
                                                         : eigenvector(*named.engine, h, 0.0);
    std::cout << (result ? is_right(result, size) ? "right" : "wrong" : result.notes.at(0)) << '\n';
  } catch (const EngineFailure& error) {
    std::cout << error.what() << '\n';
  }
}

}  // namespace agents::testing
