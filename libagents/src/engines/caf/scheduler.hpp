#pragma once

#include "engines/caf/adaptor.hpp"
#include "engines/tbb/arena.hpp"
#include "site/layout.hpp"

namespace agents::detail {

/// An actor that knows its place among the actors of its run. Neighbours have nearby numbers.
class NumberedActor : public PacketActor {
 public:
  NumberedActor(caf::actor_config& config, Index place) : PacketActor(config), number(place) {}
  const Index number;

  /// Called shortly before the actor runs, by the thread that will run it.
  virtual void prefetch() const = 0;
};

/// Runs the actors of one run as tasks in a TBB arena. All must be NumberedActors below `count`.
///
/// CAF's default scheduler takes time quadratic in the number of ready actors, and its idle workers poll.
class Scheduler {
 public:
  Scheduler(caf::actor_system& system, const Arena& arena, Grain grain, std::size_t count);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  /// Lets go of the actors that are still ready.
  ~Scheduler();

  /// Actors that are woken through it, and those that they wake, become ready here.
  [[nodiscard]] ExecutionUnit* unit();
  [[nodiscard]] bool any_ready() const;
  /// Runs ready actors for a short while. The calling thread takes part, so they advance even if no other
  /// thread ever helps.
  void play_turn();

 private:
  struct Insides;
  std::unique_ptr<Insides> insides_;
};

}  // namespace agents::detail
