// CAF 0.17 lets us define a mailbox element, the way an actor consumes one, and the system's scheduler.
#include <caf/actor_clock.hpp>
#include <caf/mailbox_element.hpp>
#include <caf/scheduler/abstract_coordinator.hpp>
#include <deque>

#include "engines/caf/adaptor.hpp"

namespace agents::detail {
namespace {

/// A packet as one small mailbox element. It has no sender, so it costs no reference count.
class Parcel final : public caf::mailbox_element {
 public:
  explicit Parcel(Packet&& carried)
      : mailbox_element(nullptr, caf::make_message_id(), {}), packet(std::move(carried)) {}

  caf::type_erased_tuple& content() override { return nothing(); }
  [[nodiscard]] const caf::type_erased_tuple& content() const override { return nothing(); }
  caf::message move_content_to_message() override { return {}; }
  [[nodiscard]] caf::message copy_content_to_message() const override { return {}; }

  Packet packet;

 private:
  static caf::type_erased_tuple& nothing() {
    static auto* const empty = new caf::empty_type_erased_tuple();
    return *empty;
  }
};

/// No actor here sets a timer. CAF's own clock needs a thread, which every actor that ends would queue on.
class NoTimers final : public caf::actor_clock {
 public:
  void set_ordinary_timeout(time_point, caf::abstract_actor*, caf::atom_value, std::uint64_t) override {}
  void set_multi_timeout(time_point, caf::abstract_actor*, caf::atom_value, std::uint64_t) override {}
  void set_request_timeout(time_point, caf::abstract_actor*, caf::message_id) override {}
  void cancel_ordinary_timeout(caf::abstract_actor*, caf::atom_value) override {}
  void cancel_request_timeout(caf::abstract_actor*, caf::message_id) override {}
  void cancel_timeouts(caf::abstract_actor*) override {}
  void schedule_message(time_point, caf::strong_actor_ptr, caf::mailbox_element_ptr) override {}
  void schedule_message(time_point, caf::group, caf::strong_actor_ptr, caf::message) override {}
  void cancel_all() override {}
};

/// Only CAF's own housekeeping actors are woken from outside a run. They run at once, on the sender.
class Coordinator final : public caf::scheduler::abstract_coordinator {
 public:
  using abstract_coordinator::abstract_coordinator;

  void enqueue(caf::resumable* actor) override {
    Queue queue(system());
    for (queue.wake(actor); !queue.ready.empty(); queue.ready.pop_front())
      run_actor(queue.ready.front(), queue);
  }
  void stop() override { stop_actors(); }
  caf::actor_clock& clock() noexcept override { return clock_; }

 private:
  struct Queue final : Waker {
    using Waker::Waker;
    void wake(caf::resumable* actor) override { ready.push_back(actor); }
    std::deque<caf::resumable*> ready;
  };

  NoTimers clock_;
};

}  // namespace

Waker::Waker(caf::actor_system& system) : execution_unit(&system) {}

// An actor lives as long as it has a behaviour. Parcels never reach it, so all can share one.
caf::behavior PacketActor::make_behavior() {
  static const auto* const idle = new caf::behavior{[] {}};
  return *idle;
}

// Matching a parcel against handlers would cost more than a vertex's arithmetic.
caf::invoke_message_result PacketActor::consume(caf::mailbox_element& element) {
  if (typeid(element) != typeid(Parcel)) return event_based_actor::consume(element);
  receive(static_cast<Parcel&>(element).packet);
  return caf::invoke_message_result::consumed;
}

void PacketActor::end_now() {
  on_exit();
  if (!getf(is_cleaned_up_flag)) cleanup(caf::error(), nullptr);
}

void post(caf::abstract_actor& receiver, Packet&& packet, ExecutionUnit* unit) {
  receiver.enqueue(caf::mailbox_element_ptr(new Parcel(std::move(packet))), unit);
}

void run_on_worker(caf::actor_system& system, std::function<void()> task) {
  struct Once final : caf::resumable, caf::ref_counted {
    explicit Once(std::function<void()> given) : work(std::move(given)) {}
    resume_result resume(ExecutionUnit* /*unit*/, std::size_t /*most*/) override {
      work();
      return done;
    }
    void intrusive_ptr_add_ref_impl() override { ref(); }
    void intrusive_ptr_release_impl() override { deref(); }
    std::function<void()> work;
  };
  system.scheduler().enqueue(new Once(std::move(task)));
}

DrivenConfig::DrivenConfig() {
  module_factories.emplace_back(
      [](caf::actor_system& system) -> caf::actor_system::module* { return new Coordinator(system); });
}

// It prints for the actors.
std::size_t DrivenConfig::threads() { return 1; }

void release_thread_logger() { caf::logger::set_current_actor_system(nullptr); }

}  // namespace agents::detail
