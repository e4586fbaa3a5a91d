#include "support/forks.hpp"

#include <pthread.h>

#include "agents/detail/ranks.hpp"
#include "support/team.hpp"

namespace agents::detail {
namespace {

constinit std::atomic<std::uint32_t> forks_so_far = 0;
[[maybe_unused]] const int counts_forks = pthread_atfork(nullptr, nullptr, [] { ++forks_so_far; });
// A static within a function is made under a lock. These are made when the library is loaded, so that no
// child finds that lock held.
[[maybe_unused]] const auto& lone_rank = Ranks::alone();
[[maybe_unused]] const auto& lone_thread = Team::alone();

}  // namespace

std::uint32_t fork_depth() { return forks_so_far.load(std::memory_order_relaxed); }

}  // namespace agents::detail
