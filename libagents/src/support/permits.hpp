#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <list>
#include <mutex>
#include <utility>

#include "support/interrupt.hpp"

namespace agents::detail {

/// An engine's threads, as a count. Each thread that computes for the engine holds one permit, be it a caller
/// or a helper. Callers get theirs in the order of their coming.
class Permits {
 public:
  explicit Permits(std::size_t count) : free_(static_cast<std::ptrdiff_t>(count)) {}

  /// After an interrupt it waits no longer, and takes one too many, so that the solve can end.
  void take(const Interrupt& interrupt);
  void take_at_once();
  /// Takes as many as are free, up to `most`, unless a caller waits.
  [[nodiscard]] std::size_t borrow(std::size_t most);
  void give_back(std::size_t count);
  /// Lets those who wait go first.
  void take_turn(const Interrupt& interrupt);

 private:
  std::mutex mutex_;
  /// These two change under the mutex. They are also read without it, as hints.
  std::atomic<std::ptrdiff_t> free_;
  std::atomic<bool> is_awaited_ = false;
  std::list<std::condition_variable> queue_;
};

class AsyncState;

/// What a thread works for. Helpers adopt their caller's, so a user's callback has it on any thread.
struct TaskContext {
  /// Where the thread holds a permit.
  Permits* permits = nullptr;
  /// The solve that `start` began.
  const AsyncState* async = nullptr;
  /// Whether a worker of a host's actor system waits for it.
  bool blocks_host = false;

  [[nodiscard]] static TaskContext current();
};

/// Makes a context the thread's own, for a while.
class TaskScope {
 public:
  explicit TaskScope(TaskContext context);
  TaskScope(const TaskScope&) = delete;
  TaskScope& operator=(const TaskScope&) = delete;
  ~TaskScope();

 private:
  TaskContext before_;
};

/// Gives up the thread's permit while it waits for others, who may need it. Coming back never waits, since
/// the thread may hold a lock that the permit's next holder wants; its next turn settles that.
class PermitRelease {
 public:
  PermitRelease();
  PermitRelease(const PermitRelease&) = delete;
  PermitRelease& operator=(const PermitRelease&) = delete;
  ~PermitRelease();

 private:
  Permits* permits_;
};

/// Holds one of an engine's permits, in place of any other engine's. It does nothing without permits, or on a
/// thread that has one of them already, as in a callback.
class Permit {
 public:
  Permit(Permits* permits, const Interrupt& interrupt);
  Permit(const Permit&) = delete;
  Permit& operator=(const Permit&) = delete;
  ~Permit();

  static void take_turn(const Interrupt& interrupt);

 private:
  std::optional<PermitRelease> away_;
};

}  // namespace agents::detail
