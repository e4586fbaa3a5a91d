#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <stop_token>
#include <utility>

#include "agents/detail/access.hpp"

namespace agents {

enum class EngineKind : std::uint8_t { actors, blocks, threads, cluster, mpi };

/// A `tbb::task_arena`, described without TBB's headers.
template <class A>
concept TaskArena = requires(A& arena, const std::function<void()>& work) {
  arena.execute(work);
  { arena.max_concurrency() } -> std::convertible_to<int>;
};

/// The threads that an engine works on.
class Concurrency {
 public:
  /// At most so many at a time, the caller's included. 0 means one for each core that the process
  /// may use, within its container's quota.
  Concurrency(std::size_t threads = 0) : threads_(threads) {}
  /// Those of the host's arena, which must outlive the engine and its runs.
  template <TaskArena Arena>
  Concurrency(Arena& arena)
      : threads_(static_cast<std::size_t>(arena.max_concurrency())),
        enter_([&arena](const std::function<void()>& work) { arena.execute(work); }) {}

 private:
  friend detail::Access;
  std::size_t threads_;
  std::function<void(const std::function<void()>&)> enter_;
};

/// Where solves run. But for `Mpi`, any number of threads may use one engine at once; each gets the bits of a
/// solitary run. An idle engine uses no CPU. Destroying it cancels the solves that `start` began on it.
class Engine {
 public:
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  Engine(Engine&& other) noexcept = default;
  Engine& operator=(Engine&& other) noexcept;
  ~Engine();

  [[nodiscard]] EngineKind kind() const;

 protected:
  explicit Engine(std::shared_ptr<detail::Backend> backend) : backend_(std::move(backend)) {}

 private:
  friend detail::Access;
  std::shared_ptr<detail::Backend> backend_;
  std::stop_source closing_;
};

/// Fused kernels over the whole graph, with no messages: the fastest answer on one machine.
class Threads : public Engine {
 public:
  explicit Threads(Concurrency concurrency = {});
};

/// One CAF actor for each vertex, and one message for each link and round: the paper's model.
class VertexActors : public Engine {
 public:
  explicit VertexActors(Concurrency concurrency = {});
};

/// One CAF actor for each part of the graph, and one batch for each pair of neighbouring parts and round.
class BlockActors : public Engine {
 public:
  /// `blocks` is the most parts to make; 0 means one for each thread, and at least 2. It never changes
  /// the answer's bits.
  explicit BlockActors(Concurrency concurrency = {}, std::size_t blocks = 0);
};

}  // namespace agents
