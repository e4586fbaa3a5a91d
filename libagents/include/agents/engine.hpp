/// @file
/// Engines, which decide where a solve runs.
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

/// The five engines, as the command line names them.
enum class EngineKind : std::uint8_t { actors, blocks, threads, cluster, mpi };

/// A `tbb::task_arena`, described without TBB's headers.
template <class A>
concept TaskArena = requires(A& arena, const std::function<void()>& work) {
  arena.execute(work);
  { arena.max_concurrency() } -> std::convertible_to<int>;
};

/// The threads that an engine works on. A number and a `tbb::task_arena` both convert to it.
class Concurrency {
 public:
  /// @param threads The most that compute at a time, the caller's included. 0 means one for each core that
  ///   the process may use, within its container's quota.
  Concurrency(std::size_t threads = 0) : threads_(threads) {}
  /// @param arena The host's arena, whose threads are used. It must outlive the engine and its solves.
  template <TaskArena Arena>
  Concurrency(Arena& arena)
      : threads_(static_cast<std::size_t>(arena.max_concurrency())),
        enter_([&arena](const std::function<void()>& work) { arena.execute(work); }) {}

 private:
  friend detail::Access;
  std::size_t threads_;
  std::function<void(const std::function<void()>&)> enter_;
};

/// Where solves run. Every solving function takes an engine as its first argument. Make one of the derived
/// classes, and keep it for many solves.
///
/// Any number of threads may use one engine at once, except for `Mpi`, and each gets the same bits as it
/// would alone. An idle engine uses no processor time.
class Engine {
 public:
  /// An engine cannot be copied.
  Engine(const Engine&) = delete;
  /// An engine cannot be copied.
  Engine& operator=(const Engine&) = delete;
  /// Takes over from `other`.
  /// @param other It can no longer be used.
  Engine(Engine&& other) noexcept = default;
  /// Ends this engine as the destructor does, and takes over from `other`.
  /// @param other It can no longer be used.
  Engine& operator=(Engine&& other) noexcept;
  /// Cancels the solves that `start` began on this engine.
  ~Engine();

  /// Which of the five engines this is.
  [[nodiscard]] EngineKind kind() const;

 protected:
  /// For the derived classes.
  /// @param backend The engine's inner workings.
  explicit Engine(std::shared_ptr<detail::Backend> backend) : backend_(std::move(backend)) {}

 private:
  friend detail::Access;
  std::shared_ptr<detail::Backend> backend_;
  std::stop_source closing_;
};

/// The fastest engine on one machine. Its threads share the graph's rows, and send no messages.
class Threads : public Engine {
 public:
  /// @param concurrency How many threads it uses.
  explicit Threads(Concurrency concurrency = {});
};

/// One CAF actor for each vertex, and one message for each link and round: the paper's model.
class VertexActors : public Engine {
 public:
  /// @param concurrency The threads that run the actors.
  /// @throws InvalidInput if the library was built without CAF.
  /// @throws EngineFailure if the system grants no thread.
  explicit VertexActors(Concurrency concurrency = {});
};

/// One CAF actor for each part of the graph, and one batch for each pair of neighbouring parts and round.
class BlockActors : public Engine {
 public:
  /// @param concurrency The threads that run the actors.
  /// @param blocks The most parts to make. 0 means one for each thread, and at least 2. It never changes the
  ///   answer's bits.
  /// @throws InvalidInput if the library was built without CAF.
  /// @throws EngineFailure if the system grants no thread.
  explicit BlockActors(Concurrency concurrency = {}, std::size_t blocks = 0);
};

}  // namespace agents
