#pragma once

#include <oneapi/tbb/task_arena.h>

#include <functional>
#include <list>
#include <mutex>
#include <optional>

#include "agents/engine.hpp"
#include "support/forks.hpp"
#include "support/permits.hpp"
#include "support/team.hpp"

namespace agents::detail {

/// An engine's threads: TBB's, as far as the engine has permits for them, or those of the host's arena.
class Arena final : public Team {
 public:
  explicit Arena(const Concurrency& concurrency);

  [[nodiscard]] std::size_t threads() const override { return is_inherited() ? 1 : threads_; }
  [[nodiscard]] Permits* permits() const override {
    return permits_ && !is_inherited() ? &*permits_ : nullptr;
  }
  /// Runs `work` where the tasks that it spawns find helpers. While it waits for its own tasks it takes up no
  /// others, so a solve inside a host's task is never buried under a second one.
  void execute(FunctionRef<void()> work) const;

  /// How many of so many helpers may join in now. Each is given back when it is done.
  [[nodiscard]] std::size_t borrow(std::size_t most) const;
  void give_back(std::size_t helpers) const {
    if (permits() != nullptr) permits_->give_back(helpers);
  }

 private:
  void share(std::size_t count, Body body) const override;

  /// Whether it came through a fork. Its permits and its locks may then be held by threads that are gone.
  [[nodiscard]] bool is_inherited() const { return fork_depth_ != fork_depth(); }

  std::uint32_t fork_depth_ = fork_depth();
  std::size_t threads_;
  std::function<void(const std::function<void()>&)> host_;
  mutable std::optional<Permits> permits_;
  /// Each caller enters an arena of its own. In a shared one it might find no slot, as those whose callbacks
  /// wait for it keep theirs.
  mutable std::list<tbb::task_arena> vacant_;
  mutable std::mutex mutex_;
};

/// The calling thread and no other, on whatever permit it holds.
Concurrency on_this_thread();

}  // namespace agents::detail
