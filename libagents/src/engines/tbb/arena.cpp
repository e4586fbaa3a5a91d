#include "engines/tbb/arena.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <thread>

#include "agents/detail/memory.hpp"
#include "model/data.hpp"
#include "support/finally.hpp"
#include "support/forks.hpp"
#include "support/limits.hpp"

namespace agents::detail {
namespace {

thread_local const Arena* entered_arena = nullptr;

/// TBB ends the process if it fails to start a worker, so we first see that the system would grant them. It
/// starts them when they are first needed, and keeps them.
bool can_have_workers(std::size_t count) {
  static std::atomic<std::size_t> granted = 0;
  if (granted >= count) return true;
  const auto stack = tbb::global_control::active_value(tbb::global_control::thread_stack_size);
  if (!can_start_threads(count - std::min(count, granted.load()), stack)) return false;
  granted = count;
  return true;
}

/// TBB does not survive a fork. So the first process that uses it keeps it, and its descendants do without.
bool may_use_tbb() {
  constexpr auto none = std::numeric_limits<std::uint32_t>::max();
  static constinit std::atomic<std::uint32_t> users_depth = none;
  auto depth = users_depth.load();
  if (depth == none && users_depth.compare_exchange_strong(depth, fork_depth())) return true;
  return depth == fork_depth();
}

}  // namespace

Arena::Arena(const Concurrency& concurrency)
    : threads_(Access::threads(concurrency)), host_(Access::host_arena(concurrency)) {
  if (host_) return;
  // Asking for more than the process allows would make TBB print a warning.
  const auto allowed = threads_ != 1 && may_use_tbb()
                           ? tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism)
                           : 1;
  threads_ = std::min(threads_ == 0 ? usable_cores() : threads_, allowed);
  permits_.emplace(threads_);
}

std::size_t Arena::borrow(std::size_t most) const {
  if (!permits_) return most;
  return !is_inherited() && threads_ > 1 && can_have_workers(threads_ - 1) ? permits_->borrow(most) : 0;
}

void Arena::execute(FunctionRef<void()> work) const {
  if (!host_ && !may_use_tbb()) return work();
  // A host's full arena hands the work to another thread.
  const auto isolated = [&, context = TaskContext::current()] {
    const TaskScope same(context);
    const Finally leave([outer = std::exchange(entered_arena, this)] { entered_arena = outer; });
    tbb::this_task_arena::isolate(work);
  };
  if (host_) return host_(isolated);
  if (threads() == 1 || entered_arena == this) return isolated();

  std::list<tbb::task_arena> own;
  const Finally vacate([&] {
    const std::scoped_lock lock(mutex_);
    vacant_.splice(vacant_.begin(), own);
  });
  if (const std::scoped_lock lock(mutex_); vacant_.empty()) {
    own.emplace_back(static_cast<int>(threads_));
  } else {
    own.splice(own.begin(), vacant_, vacant_.begin());
  }
  own.front().execute(isolated);
}

void Arena::share(std::size_t count, Body body) const {
  const auto helpers = threads() == 1 ? 0 : borrow(threads_ - 1);
  if (helpers == 0) return body(0, count);
  const Finally dismiss([&] { give_back(helpers); });
  const auto caller = std::this_thread::get_id();
  const auto stopping = CancellationScope::current();
  execute([&] {
    // A context of its own: cancelling the host's task must not skip part of this loop.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    const auto part = [&, parts = helpers + 1, context = TaskContext::current()](std::size_t k) {
      const TaskScope same(context);
      // The caller waits for its helpers, so they must stop when it does.
      std::optional<CancellationScope> scope;
      if (std::this_thread::get_id() != caller) scope.emplace(stopping.first, stopping.second);
      body(count * k / parts, count * (k + 1) / parts);
    };
    tbb::parallel_for(std::size_t{0}, helpers + 1, part, tbb::static_partitioner(), context);
  });
}

Concurrency on_this_thread() {
  struct Here {
    static void execute(const std::function<void()>& work) { work(); }
    static int max_concurrency() { return 1; }
  };
  static Here here;
  return here;
}

}  // namespace agents::detail
