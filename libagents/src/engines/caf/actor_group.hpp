#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <vector>

#include "engines/caf/adaptor.hpp"
#include "site/job.hpp"
#include "support/permits.hpp"

namespace agents::detail {

/// The actors of one run, one for each site. They hold no handles to each other, which would keep them
/// alive for ever; they look each other up here.
class ActorGroup : public std::enable_shared_from_this<ActorGroup> {
 public:
  /// A host's scheduler runs an actor that was woken through a worker before all others, so a long run would
  /// starve the host. There, actors are woken through the scheduler's own queue instead.
  enum class Waking : std::uint8_t { through_worker, through_queue };

  ActorGroup(const Job& job, Waking how) : waking(how), job_(job) {}

  /// A failure to spawn halts the run.
  void spawn(caf::actor_system& system);
  /// Tells every actor to start, unless the run has halted. A failure halts it.
  void wake_all(ExecutionUnit* unit);
  void wait_until_gone_or_halted();
  /// After an interrupt, while no actor runs: reports their counts, and lets the job go before they do. False
  /// if an error halted the run.
  [[nodiscard]] bool release();
  [[nodiscard]] bool is_released() const { return is_released_; }
  [[nodiscard]] std::size_t present() const { return present_; }
  /// Ends the actors that are left. It sends no message, since the run may have halted for want of memory.
  void end_all();
  /// The same. It then waits for the last actor, and throws what halted the run, if anything did.
  void join();

  // For the actors.
  [[nodiscard]] const Job& job() const { return job_; }
  [[nodiscard]] caf::abstract_actor& actor(Index site) const { return *actors_[site]->get(); }
  [[nodiscard]] bool halted() const { return halted_.load(std::memory_order_relaxed); }
  void halt(std::exception_ptr error = {});
  void depart();
  /// Under a host's scheduler, an actor holds this while it takes a message.
  [[nodiscard]] std::shared_lock<std::shared_mutex> turn() { return std::shared_lock(turns_); }

  const Waking waking;
  /// That of the host's workers, while they run these actors.
  const TaskContext context{.async = TaskContext::current().async, .blocks_host = true};

 private:
  const Job& job_;
  std::vector<caf::strong_actor_ptr> actors_;
  std::atomic<bool> halted_ = false;
  bool is_released_ = false;
  alignas(64) std::atomic<std::size_t> present_ = 0;
  std::shared_mutex turns_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::exception_ptr error_;
};

}  // namespace agents::detail
