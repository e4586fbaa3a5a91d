#include "engines/caf/scheduler.hpp"

#include <oneapi/tbb/task_group.h>

#include <atomic>
#include <caf/actor_clock.hpp>
#include <caf/resumable.hpp>
#include <caf/scheduler/abstract_coordinator.hpp>
#include <chrono>
#include <deque>
#include <limits>
#include <mutex>

namespace agents::detail {
namespace {

using Clock = std::chrono::steady_clock;
using Ready = std::deque<caf::resumable*>;

/// One thread's queue of ready actors. An actor that is woken joins the queue of whoever woke it.
class Lane : public caf::execution_unit {
 public:
  explicit Lane(caf::actor_system& system) : execution_unit(&system) {}

  void exec_later(caf::resumable* actor) override { ready.push_back(actor); }

  void run_next() {
    auto* const actor = ready.front();
    ready.pop_front();
    if (actor->resume(this, std::numeric_limits<std::size_t>::max()) == caf::resumable::resume_later) {
      ready.push_back(actor);
    } else {
      intrusive_ptr_release(actor);
    }
  }

  Ready ready;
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

/// Only CAF's own housekeeping actors are woken from outside a lane. They run at once, on the sender.
class Coordinator final : public caf::scheduler::abstract_coordinator {
 public:
  using abstract_coordinator::abstract_coordinator;

  void enqueue(caf::resumable* actor) override {
    Lane lane(system());
    lane.exec_later(actor);
    while (!lane.ready.empty()) lane.run_next();
  }
  void stop() override { stop_actors(); }
  caf::actor_clock& clock() noexcept override { return clock_; }

 private:
  NoTimers clock_;
};

/// A short stretch of one run. Between turns the arena's slots are free, so concurrent runs alternate.
class Turn {
 public:
  Turn(caf::actor_system& system, std::size_t threads, Grain grain)
      : system_(system), threads_(threads), grain_(grain), tasks_(context_) {}

  /// Gives the actors that are still ready when time is up.
  std::vector<Ready> play(std::vector<Ready> batches) {
    for (auto& batch : batches) launch(std::move(batch));
    tasks_.wait();
    return std::move(parked_);
  }

 private:
  /// A block runs for long, so the neighbour that it wakes goes to another thread straight away.
  class EagerLane final : public Lane {
   public:
    explicit EagerLane(Turn& turn) : Lane(turn.system_), turn_(turn) {}
    void exec_later(caf::resumable* actor) override {
      if (turn_.grain_ == Grain::blocks && turn_.threads_ > 1) {
        turn_.launch({actor});
      } else {
        ready.push_back(actor);
      }
    }

   private:
    Turn& turn_;
  };

  void launch(Ready batch) {
    ++lanes_;
    tasks_.run([this, shared = std::make_shared<Ready>(std::move(batch))] { drain(std::move(*shared)); });
  }

  void drain(Ready batch) {
    const bool fine = grain_ == Grain::vertices;
    const std::size_t worth_splitting = fine ? 64 : 2;
    EagerLane lane(*this);
    auto& ready = lane.ready = std::move(batch);
    for (std::size_t count = 0; !ready.empty(); ++count) {
      if (count % (fine ? 256 : 1) == 0 && Clock::now() > ends_ && (count > 0 || begun_)) {
        const std::scoped_lock lock(mutex_);
        parked_.push_back(std::move(ready));
        break;
      }
      if (ready.size() >= worth_splitting && lanes_.load(std::memory_order_relaxed) < threads_) {
        const auto middle = ready.begin() + static_cast<std::ptrdiff_t>(ready.size() / 2);
        launch({middle, ready.end()});
        ready.erase(middle, ready.end());
      }
      if (count == 0) begun_ = true;
      lane.run_next();
    }
    --lanes_;
  }

  caf::actor_system& system_;
  std::size_t threads_;
  Grain grain_;
  Clock::time_point ends_ = Clock::now() + std::chrono::milliseconds(20);
  std::atomic<bool> begun_ = false;
  std::atomic<std::size_t> lanes_ = 0;
  std::mutex mutex_;
  std::vector<Ready> parked_;
  /// Its own, so that cancelling the host's task drops no actor.
  tbb::task_group_context context_{tbb::task_group_context::isolated};
  tbb::task_group tasks_;
};

}  // namespace

ThreadlessConfig::ThreadlessConfig() {
  module_factories.emplace_back([](caf::actor_system& system) -> caf::actor_system::module* { return new Coordinator(system); });
}

ArenaActorSystem::ArenaActorSystem(const Arena& arena) : arena_(arena), system_(config_) {}

void ArenaActorSystem::drive(Grain grain, FunctionRef<void(caf::execution_unit*)> wake) {
  Lane first(system_);
  wake(&first);
  std::vector<Ready> batches;
  batches.push_back(std::move(first.ready));
  while (!batches.empty()) {
    arena_.execute([&] { batches = Turn(system_, arena_.threads(), grain).play(std::move(batches)); });
  }
}

}  // namespace agents::detail
