#include "engines/tbb/arena.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include "model/data.hpp"

namespace agents::detail {

Arena::Arena(const Concurrency& concurrency)
    : threads_(Access::threads(concurrency)), host_(Access::host_arena(concurrency)) {
  if (host_) return;
  // Asking for more than the process allows would make TBB print a warning.
  const auto allowed = tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism);
  threads_ = threads_ == 0 ? allowed : std::min(threads_, allowed);
  own_.emplace(static_cast<int>(threads_));
  own_->initialize();
}

void Arena::execute(FunctionRef<void()> work) const {
  const auto isolated = [&] { tbb::this_task_arena::isolate(work); };
  if (own_) {
    own_->execute(isolated);
  } else {
    host_(isolated);
  }
}

void Arena::share(std::size_t count, Body body) const {
  if (threads_ == 1) return body(0, count);
  execute([&] {
    // A context of its own: cancelling the host's task must not skip part of this loop.
    tbb::task_group_context context(tbb::task_group_context::isolated);
    const auto part = [&](std::size_t k) { body(count * k / threads_, count * (k + 1) / threads_); };
    tbb::parallel_for(std::size_t{0}, threads_, part, tbb::static_partitioner(), context);
  });
}

}  // namespace agents::detail
