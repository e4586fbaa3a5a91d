#pragma once

#include <caf/actor_system.hpp>
#include <caf/actor_system_config.hpp>
#include <caf/event_based_actor.hpp>
#include <functional>

#include "site/packet.hpp"

#if CAF_MAJOR_VERSION == 0
#include <caf/execution_unit.hpp>
#else
#include <caf/scheduler.hpp>
#endif

// All that differs between CAF 0.17 and CAF 1.x. The build takes adaptor_0_17.cpp or adaptor_1.cpp.
namespace agents::detail {

/// An *execution unit* is what an actor runs on. CAF hands it the actors that this one's messages wake.
#if CAF_MAJOR_VERSION == 0
using ExecutionUnit = caf::execution_unit;
#else
using ExecutionUnit = caf::scheduler;
#endif

/// An execution unit of our own.
class Waker : public ExecutionUnit {
 public:
  explicit Waker(caf::actor_system& system);
  /// The actor comes with a reference, which is to be released once it has run.
  virtual void wake(caf::resumable* actor) = 0;

 private:
#if CAF_MAJOR_VERSION == 0
  void exec_later(caf::resumable* actor) final { wake(actor); }
#else
  void schedule(caf::resumable* actor) final { wake(actor); }
  void delay(caf::resumable* actor) final { wake(actor); }
  void start() final {}
  void stop() final {}
#endif
};

/// An event-based actor whose messages are packets.
class PacketActor : public caf::event_based_actor {
 public:
  using event_based_actor::event_based_actor;

  caf::behavior make_behavior() final;
#if CAF_MAJOR_VERSION == 0
  caf::invoke_message_result consume(caf::mailbox_element& element) final;
#endif
  /// Ends it with no message and no allocation, unless it has ended. Only while nothing can run it.
  void end_now();

 private:
  virtual void receive(Packet& packet) = 0;
};

/// Sends a packet to a PacketActor. If that wakes it, it goes to the unit, or with none to its system's own
/// scheduler.
void post(caf::abstract_actor& receiver, Packet&& packet, ExecutionUnit* unit);

/// Runs an actor until its mailbox is empty, and gives up the reference that came with waking it.
inline void run_actor(caf::resumable* actor, Waker& unit) {
  if (actor->resume(&unit, std::numeric_limits<std::size_t>::max()) == caf::resumable::resume_later) {
    unit.wake(actor);
  } else {
    intrusive_ptr_release(actor);
  }
}

/// Has one of the system's own workers run the task.
void run_on_worker(caf::actor_system& system, std::function<void()> task);

/// The settings of a system whose actors all run on Wakers. It keeps as few threads as CAF allows, and they
/// sleep.
struct DrivenConfig : caf::actor_system_config {
  DrivenConfig();
  /// How many such a system starts.
  static std::size_t threads();
};

/// Making an actor system, or spawning in one, leaves a reference to its logger in the calling thread. In CAF
/// 0.17 the system's destructor, on any other thread, would wait for that for ever. This takes it back.
void release_thread_logger();

}  // namespace agents::detail
