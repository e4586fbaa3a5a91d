#pragma once

#include <atomic>
#include <cstdint>
#include <thread>

// A forked child has only the thread that forked. Locks that the others held stay held, and TBB's workers are
// gone without its knowing.
namespace agents::detail {

/// The forks that lie between the process that loaded the library and this one.
std::uint32_t fork_depth();

/// A lock for a few instructions, which a forked child finds open.
class BriefLock {
 public:
  void lock() {
    const auto own = fork_depth() + 1;
    while (holder_.exchange(own, std::memory_order_acquire) == own) std::this_thread::yield();
  }
  void unlock() { holder_.store(0, std::memory_order_release); }

 private:
  /// 0, or one more than the holder's depth.
  std::atomic<std::uint32_t> holder_ = 0;
};

}  // namespace agents::detail
