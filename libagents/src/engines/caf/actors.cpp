// The `actors` and `blocks` engines, which differ only in how they cut the graph.
#include <future>

#include "agents/interop/caf.hpp"
#include "engines/backend.hpp"
#include "engines/caf/actor_group.hpp"
#include "engines/caf/scheduler.hpp"
#include "support/limits.hpp"
#include "support/thread_start.hpp"

namespace agents {
namespace detail {
namespace {

/// A run whose actors are driven by its caller, and by helpers from an arena.
class DrivenRun {
 public:
  DrivenRun(const Job& job, caf::actor_system& system, const Arena& arena)
      : group_(std::make_shared<ActorGroup>(job, ActorGroup::Waking::through_worker)),
        scheduler_(system, arena, job.layout.grain, job.layout.sites()) {
    group_->spawn(system);
    group_->wake_all(scheduler_.unit());
    try {
      while (!group_->halted() && scheduler_.any_ready()) {
        scheduler_.play_turn();
        Permit::take_turn(job.interrupt);
      }
    } catch (...) {
      group_->halt(std::current_exception());
    }
    group_->wait_until_gone_or_halted();
  }
  DrivenRun(const DrivenRun&) = delete;
  DrivenRun& operator=(const DrivenRun&) = delete;
  ~DrivenRun() { group_->end_all(); }

  /// Whether so many actors are left that ending them would be slow, and they need the job no more.
  [[nodiscard]] bool can_end_later() {
    constexpr std::size_t quickly_ended = 20'000;  // in about a time slice
    return group_->present() > quickly_ended && group_->release();
  }

  void end() { group_->join(); }

 private:
  std::shared_ptr<ActorGroup> group_;
  Scheduler scheduler_;
};

class ArenaActors final : public Backend {
 public:
  ArenaActors(const Concurrency& concurrency, Grain grain, std::size_t blocks)
      : arena_(concurrency),
        system_(config_),
        cut_{grain, static_cast<Index>(blocks > 0 ? std::min<std::size_t>(blocks, 65'536)
                                                  : std::max<std::size_t>(arena_.threads(), 2))} {
    release_thread_logger();
  }

  [[nodiscard]] EngineKind kind() const override {
    return cut_.grain == Grain::vertices ? EngineKind::actors : EngineKind::blocks;
  }
  [[nodiscard]] Capabilities capabilities() const override {
    return {.vertex_sites = cut_.grain == Grain::vertices,
            .factors = cut_.grain == Grain::blocks,
            .programs = true};
  }
  [[nodiscard]] Cut cut(const LostWorkers& /*excluded*/) const override { return cut_; }
  [[nodiscard]] const Team& team() const override { return arena_; }
  void run(const Job& job, const LostWorkers& /*excluded*/) override {
    auto run = std::make_unique<DrivenRun>(job, system_, arena_);
    if (!run->can_end_later()) return run->end();
    const std::scoped_lock lock(mutex_);
    std::erase_if(endings_, [](const auto& ending) {
      return ending.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
    // Where no thread can be had, it is left to the destructor.
    endings_.push_back(std::async([this, run = std::move(run)]() mutable {
      const Permit permit(arena_.permits(), {});
      std::exchange(run, {})->end();
    }));
  }

  ArenaActors(const ArenaActors&) = delete;
  ArenaActors& operator=(const ArenaActors&) = delete;
  ~ArenaActors() override {
    const PermitRelease away;
    for (const auto& ending : endings_) ending.wait();
  }

 private:
  Arena arena_;
  DrivenConfig config_;
  caf::actor_system system_;
  Cut cut_;
  std::mutex mutex_;
  /// Of stopped runs, whose callers have gone on.
  std::vector<std::future<void>> endings_;
};

/// CAF's system crashes if it cannot start its threads.
std::shared_ptr<Backend> arena_actors(const Concurrency& concurrency, Grain grain, std::size_t blocks) {
  if (!can_start_threads(DrivenConfig::threads())) fail_to_start_thread();
  return std::make_shared<ArenaActors>(concurrency, grain, blocks);
}

/// Whether any of the system's workers takes up a task within a second.
bool has_free_worker(caf::actor_system& system) {
  const auto probe = std::make_shared<std::promise<void>>();
  const auto taken = probe->get_future();
  run_on_worker(system, [probe] { probe->set_value(); });
  return taken.wait_for(std::chrono::seconds(1)) == std::future_status::ready;
}

class HostedActors final : public Backend {
 public:
  explicit HostedActors(caf::actor_system& system) : system_(system) {}

  [[nodiscard]] EngineKind kind() const override { return EngineKind::actors; }
  [[nodiscard]] Capabilities capabilities() const override {
    return {.vertex_sites = true, .programs = true};
  }
  [[nodiscard]] Cut cut(const LostWorkers& /*excluded*/) const override { return {.grain = Grain::vertices}; }
  [[nodiscard]] const Team& team() const override { return Team::alone(); }
  void run(const Job& job, const LostWorkers& /*excluded*/) override {
    // The workers may all be waiting for this very run, in a callback or in one of the host's own actors.
    if (TaskContext::current().blocks_host || !has_free_worker(system_)) {
      const Arena here(on_this_thread());
      return DrivenRun(job, system_, here).end();
    }
    const auto group = std::make_shared<ActorGroup>(job, ActorGroup::Waking::through_queue);
    group->spawn(system_);
    const PermitRelease away;
    group->wake_all(nullptr);
    group->wait_until_gone_or_halted();
    group->join();
  }

 private:
  caf::actor_system& system_;
};

}  // namespace
}  // namespace detail

VertexActors::VertexActors(Concurrency concurrency)
    : Engine(detail::arena_actors(concurrency, detail::Grain::vertices, 0)) {}

BlockActors::BlockActors(Concurrency concurrency, std::size_t blocks)
    : Engine(detail::arena_actors(concurrency, detail::Grain::blocks, blocks)) {}

HostedVertexActors::HostedVertexActors(caf::actor_system& system)
    : Engine(std::make_shared<detail::HostedActors>(system)) {}

}  // namespace agents
