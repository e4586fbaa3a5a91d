// The `actors` and `blocks` engines, which differ only in how they cut the graph.
#include "agents/interop/caf.hpp"
#include "engines/backend.hpp"
#include "engines/caf/actor_group.hpp"
#include "engines/caf/scheduler.hpp"

namespace agents {
namespace detail {
namespace {

/// `drive(wake)` calls `wake` with an execution unit, and sees to it that the woken actors run.
template <std::invocable<FunctionRef<void(caf::execution_unit*)>> Drive>
void run_on_actors(const Job& job, caf::actor_system& system, ActorGroup::Waking waking, Drive drive) {
  const auto group = std::make_shared<ActorGroup>(job, waking);
  const auto wake_all = [&](caf::execution_unit* unit) { group->wake_all(unit); };
  group->spawn(system);
  drive(wake_all);
  group->wait_until_gone_or_halted();
  if (group->halted()) drive(wake_all);
  group->join();
}

class ArenaActors final : public Backend {
 public:
  ArenaActors(const Concurrency& concurrency, Grain grain, std::size_t blocks)
      : arena_(concurrency),
        actors_(arena_),
        cut_{grain, static_cast<Index>(blocks > 0 ? std::min<std::size_t>(blocks, 65'536)
                                                  : std::max<std::size_t>(arena_.threads(), 2))} {}

  [[nodiscard]] EngineKind kind() const override {
    return cut_.grain == Grain::vertices ? EngineKind::actors : EngineKind::blocks;
  }
  [[nodiscard]] Cut cut(const LostWorkers& /*excluded*/) const override { return cut_; }
  [[nodiscard]] const Team& team() const override { return arena_; }
  void run(const Job& job, const LostWorkers& /*excluded*/) override {
    run_on_actors(job, actors_.system(), ActorGroup::Waking::through_worker,
                  [&](auto wake) { actors_.drive(cut_.grain, job.layout.sites(), wake); });
  }

 private:
  Arena arena_;
  ArenaActorSystem actors_;
  Cut cut_;
};

class HostedActors final : public Backend {
 public:
  explicit HostedActors(caf::actor_system& system) : system_(system) {}

  [[nodiscard]] EngineKind kind() const override { return EngineKind::actors; }
  [[nodiscard]] Cut cut(const LostWorkers& /*excluded*/) const override { return {.grain = Grain::vertices}; }
  [[nodiscard]] const Team& team() const override { return Team::alone(); }
  void run(const Job& job, const LostWorkers& /*excluded*/) override {
    run_on_actors(job, system_, ActorGroup::Waking::through_queue, [](auto wake) { wake(nullptr); });
  }

 private:
  caf::actor_system& system_;
};

}  // namespace
}  // namespace detail

VertexActors::VertexActors(Concurrency concurrency)
    : Engine(std::make_shared<detail::ArenaActors>(concurrency, detail::Grain::vertices, 0)) {}

BlockActors::BlockActors(Concurrency concurrency, std::size_t blocks)
    : Engine(std::make_shared<detail::ArenaActors>(concurrency, detail::Grain::blocks, blocks)) {}

HostedVertexActors::HostedVertexActors(caf::actor_system& system)
    : Engine(std::make_shared<detail::HostedActors>(system)) {}

}  // namespace agents
