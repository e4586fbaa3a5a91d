#pragma once

#include <oneapi/tbb/task_arena.h>

#include <functional>
#include <optional>

#include "agents/engine.hpp"
#include "support/team.hpp"

namespace agents::detail {

/// An engine's threads: its own TBB arena, or the host's.
class Arena final : public Team {
 public:
  explicit Arena(const Concurrency& concurrency);

  [[nodiscard]] std::size_t threads() const { return threads_; }
  /// Runs `work` on one of the arena's slots. While it waits for its own tasks it takes up no others, so a
  /// solve inside a host's task is never buried under a second one.
  void execute(FunctionRef<void()> work) const;

 private:
  void share(std::size_t count, Body body) const override;

  std::size_t threads_;
  std::function<void(const std::function<void()>&)> host_;
  mutable std::optional<tbb::task_arena> own_;
};

}  // namespace agents::detail
