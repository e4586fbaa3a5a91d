#pragma once

#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/event_based_actor.hpp>
#include <caf/execution_unit.hpp>

#include "engines/tbb/arena.hpp"
#include "site/layout.hpp"

namespace agents::detail {

/// The settings of an actor system that starts no scheduler thread.
struct ThreadlessConfig : caf::actor_system_config {
  ThreadlessConfig();
};

/// Making an actor system, or spawning in one, leaves a reference to its logger in the calling thread. The
/// system's destructor, on any other thread, would wait for that for ever. This takes the reference back.
void release_thread_logger();

/// An actor that knows its place among the actors of its run. Neighbours have nearby numbers.
class NumberedActor : public caf::event_based_actor {
 public:
  NumberedActor(caf::actor_config& config, Index place) : event_based_actor(config), number(place) {}
  const Index number;

  /// Called shortly before the actor runs, by the thread that will run it.
  virtual void prefetch() const = 0;
};

/// An actor system with no thread of its own, whose actors run as tasks in a TBB arena.
///
/// CAF's default scheduler takes time quadratic in the number of ready actors, and its idle workers poll.
class ArenaActorSystem {
 public:
  explicit ArenaActorSystem(const Arena& arena);

  [[nodiscard]] caf::actor_system& system() { return system_; }

  /// Calls `wake`, which sends messages through the unit that it is given. Then runs the actors that these
  /// wake, and those that they wake, until none is ready. All must be NumberedActors below `count`. The
  /// calling thread takes part, so this ends even if no other thread ever helps.
  void drive(Grain grain, std::size_t count, FunctionRef<void(caf::execution_unit*)> wake);

 private:
  const Arena& arena_;
  ThreadlessConfig config_;
  caf::actor_system system_;
};

}  // namespace agents::detail
