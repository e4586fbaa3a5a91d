#include "engines/caf/actor_group.hpp"

#include "engines/caf/scheduler.hpp"
#include "site/site.hpp"

namespace agents::detail {
namespace {

/// Sites count their rounds from 1, and no link has this slot.
constexpr Index wake_slot = Packet::from_parent - 1;

/// One site as an event-based actor.
class SiteActor final : public NumberedActor, Port {
 public:
  SiteActor(caf::actor_config& config, std::shared_ptr<ActorGroup> group, Index site)
      : NumberedActor(config, site), group_(std::move(group)) {
    site_.emplace(group_->job(), site, static_cast<Port&>(*this));
    // CAF's own handler would print the exception, and lose it.
    set_exception_handler([](caf::scheduled_actor* self, std::exception_ptr& error) {
      static_cast<SiteActor*>(self)->group_->halt(error);
      return caf::error();
    });
  }

  void prefetch() const override {
    if (site_) site_->prefetch();
  }

  void on_exit() override {
    if (!site_) return;
    if (!site_->done() && !group_->halted()) {
      group_->halt(std::make_exception_ptr(EngineFailure(text("the actor of site ", number, " was killed"))));
    }
    if (!group_->is_released()) leave();
    site_.reset();
    group_->depart();
  }

  void leave() const {
    if (site_) site_->leave();
  }

  [[nodiscard]] const char* name() const override { return "agents.site"; }

 private:
  void receive(Packet& packet) override {
    std::optional<TaskScope> context;
    std::shared_lock<std::shared_mutex> turn;
    if (group_->waking == ActorGroup::Waking::through_queue) {
      context.emplace(group_->context);
      turn = group_->turn();
    }
    if (!site_ || group_->halted()) return quit();
    packet.slot == wake_slot ? site_->start() : site_->deliver(std::move(packet));
    if (site_->done() || group_->halted()) quit();
  }

  void send(Index site, Packet&& packet) override {
    post(group_->actor(site), std::move(packet),
         group_->waking == ActorGroup::Waking::through_worker ? context() : nullptr);
  }

  bool proceed() override {
    if (group_->job().interrupt.requested()) group_->halt();
    return !group_->halted();
  }

  std::shared_ptr<ActorGroup> group_;
  std::optional<Site> site_;
};

}  // namespace

/// In actors spawned or woken: the one costs a look at the clock, and the other is about a time slice.
constexpr Index between_looks = 1024, between_turns = 16 * between_looks;

void ActorGroup::spawn(caf::actor_system& system) {
  const bool had_logger = caf::logger::current_logger() != nullptr;
  try {
    actors_.reserve(job_.layout.sites());
    for (Index site = 0; site < job_.layout.sites() && !halted(); ++site) {
      actors_.push_back(caf::actor_cast<caf::strong_actor_ptr>(
          system.spawn<SiteActor, caf::lazy_init>(shared_from_this(), site)));
      ++present_;
      if (site % between_looks != 0) continue;
      if (site % between_turns == between_looks) Permit::take_turn(job_.interrupt);
      if (job_.interrupt.requested()) halt();
    }
  } catch (...) {
    halt(std::current_exception());
  }
  if (!had_logger) release_thread_logger();
}

void ActorGroup::wake_all(ExecutionUnit* unit) {
  try {
    for (Index site = 0; site < actors_.size() && !halted(); ++site) {
      if ((site + 1) % between_looks == 0 && job_.interrupt.requested()) return halt();
      post(actor(site), Packet(0, wake_slot, 0), unit);
    }
  } catch (...) {
    halt(std::current_exception());
  }
}

bool ActorGroup::release() {
  const std::scoped_lock lock(mutex_);
  if (error_) return false;
  for (Index site = 0; site < actors_.size(); ++site) static_cast<SiteActor&>(actor(site)).leave();
  return is_released_ = true;
}

void ActorGroup::halt(std::exception_ptr error) {
  const std::scoped_lock lock(mutex_);
  if (!error_) error_ = std::move(error);
  halted_ = true;
  changed_.notify_all();
}

void ActorGroup::depart() {
  if (--present_ > 0) return;
  const std::scoped_lock lock(mutex_);
  changed_.notify_all();
}

void ActorGroup::wait_until_gone_or_halted() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return present_ == 0 || halted(); });
}

void ActorGroup::end_all() {
  // From here on, a host's worker that takes up an actor sees the halt, and looks no other one up.
  std::unique_lock(turns_).unlock();
  for (; !actors_.empty(); actors_.pop_back()) {
    // Under a host, an idle actor ends with its last handle, and a queued one when its turn comes.
    if (waking == Waking::through_worker) static_cast<SiteActor&>(*actors_.back()->get()).end_now();
    if (is_released_ && actors_.size() % between_turns == 0) Permit::take_turn({});
  }
}

void ActorGroup::join() {
  end_all();
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return present_ == 0; });
  const auto error = std::exchange(error_, {});
  lock.unlock();
  if (error) std::rethrow_exception(error);
}

}  // namespace agents::detail
