#include "support/interrupt.hpp"

#include <pthread.h>
#include <sched.h>

#include <atomic>
#include <future>
#include <thread>
#include <utility>

#include "agents/detail/memory.hpp"
#include "support/thread_start.hpp"

namespace agents::detail {
namespace {

thread_local CancellationScope* innermost_scope = nullptr;

/// A call on its own thread. Whichever of the two threads is done with it last frees it.
struct Call {
  Call() = default;
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() { count -= is_abandoned ? 1 : 0; }

  /// Those that are abandoned, and still run.
  static inline std::atomic<std::size_t> count = 0;
  std::stop_source stop;
  std::promise<void> done;
  bool is_abandoned = false;
};

}  // namespace

CancellationScope::CancellationScope(Interrupt interrupt, std::chrono::milliseconds grace)
    : interrupt_(std::move(interrupt)),
      from_(std::chrono::steady_clock::now() + grace),
      outer_(std::exchange(innermost_scope, this)) {}

CancellationScope::~CancellationScope() { innermost_scope = outer_; }

bool CancellationScope::is_on() {
  return innermost_scope != nullptr && innermost_scope->interrupt_.possible();
}

void CancellationScope::end() {
  if (innermost_scope != nullptr) innermost_scope->interrupt_ = {};
}

std::pair<Interrupt, std::chrono::milliseconds> CancellationScope::current() {
  if (!is_on()) return {};
  const auto left = innermost_scope->from_ - std::chrono::steady_clock::now();
  return {innermost_scope->interrupt_, std::chrono::ceil<std::chrono::milliseconds>(left)};
}

void cancellation_point() {
  const auto* const scope = innermost_scope;
  if (scope != nullptr && scope->interrupt_.requested() && std::chrono::steady_clock::now() >= scope->from_)
    throw Stopped();
}

void run_abandonable(std::size_t rows, std::function<void()> work) {
  constexpr std::size_t always_quick = 200;
  if (rows <= always_quick || !CancellationScope::is_on()) return work();
  cancellation_point();
  const auto call = std::make_shared<Call>();
  auto done = call->done.get_future();
  const auto run = [call, work = std::move(work)] {
    try {
      const CancellationScope scope({call->stop.get_token()});
      work();
      call->done.set_value();
    } catch (...) {
      call->done.set_exception(std::current_exception());
    }
  };
  auto thread = starting_threads([&] { return std::thread(run); });
  try {
    while (done.wait_for(time_slice) != std::future_status::ready) {
      // A host that cancels in a loop must not pile up threads and memory.
      if (Call::count <= usable_cores()) cancellation_point();
    }
  } catch (const Stopped&) {
    call->is_abandoned = true;
    ++Call::count;
    const sched_param none{};
    pthread_setschedparam(thread.native_handle(), SCHED_IDLE, &none);
    call->stop.request_stop();
    thread.detach();
    throw;
  }
  thread.join();
  done.get();
}

}  // namespace agents::detail
