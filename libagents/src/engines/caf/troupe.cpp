#include "engines/caf/troupe.hpp"

#include <caf/actor_system.hpp>
#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/event_based_actor.hpp>

#include "site/site.hpp"

CAF_ALLOW_UNSAFE_MESSAGE_TYPE(agents::detail::Packet)

namespace agents::detail {
namespace {

/// Sites count their rounds from 1, and no link has this slot.
constexpr Index cue_slot = Packet::from_parent - 1;

void post(caf::abstract_actor& receiver, Packet&& packet, caf::execution_unit* unit) {
  // With no sender, a message costs no reference count.
  receiver.enqueue(caf::make_mailbox_element(nullptr, caf::make_message_id(), {}, std::move(packet)), unit);
}

/// One site as an event-based actor.
class SiteActor final : public caf::event_based_actor, Port {
 public:
  SiteActor(caf::actor_config& config, std::shared_ptr<Troupe> troupe, Index number)
      : event_based_actor(config), troupe_(std::move(troupe)), number_(number) {
    site_.emplace(troupe_->job(), number, static_cast<Port&>(*this));
  }

  caf::behavior make_behavior() override {
    return {[this](Packet& packet) { receive(packet); }};
  }

  void on_exit() override {
    if (!site_) return;
    if (!site_->done() && !troupe_->halted()) {
      troupe_->halt(std::make_exception_ptr(EngineFailure(text("the actor of site ", number_, " was killed"))));
    }
    site_.reset();
    troupe_->depart();
  }

  [[nodiscard]] const char* name() const override { return "agents.site"; }

 private:
  void receive(Packet& packet) {
    if (!site_ || troupe_->halted()) return quit();
    try {
      if (packet.slot == cue_slot) {
        site_->start();
      } else {
        site_->deliver(std::move(packet));
      }
    } catch (...) {
      // Left to CAF, it would be printed and lost.
      troupe_->halt(std::current_exception());
    }
    if (site_->done() || troupe_->halted()) quit();
  }

  void send(Index site, Packet&& packet) override { post(troupe_->actor(site), std::move(packet), context()); }

  bool proceed() override {
    if (troupe_->job().interrupt.requested()) troupe_->halt();
    return !troupe_->halted();
  }

  std::shared_ptr<Troupe> troupe_;
  Index number_;
  std::optional<Site> site_;
};

}  // namespace

void Troupe::spawn(caf::actor_system& system) {
  try {
    actors_.reserve(job_.layout.sites());
    for (Index site = 0; site < job_.layout.sites() && !halted(); ++site) {
      actors_.push_back(caf::actor_cast<caf::strong_actor_ptr>(system.spawn<SiteActor, caf::lazy_init>(shared_from_this(), site)));
      ++present_;
      if (site % 1024 == 0 && job_.interrupt.requested()) halt();
    }
  } catch (...) {
    halt(std::current_exception());
  }
}

void Troupe::cue(caf::execution_unit* unit) {
  for (Index site = 0; site < actors_.size() && present_ > 0; ++site) post(actor(site), Packet(0, cue_slot, 0), unit);
}

void Troupe::halt(std::exception_ptr error) {
  const std::scoped_lock lock(mutex_);
  if (!error_) error_ = std::move(error);
  halted_ = true;
  changed_.notify_all();
}

void Troupe::depart() {
  if (--present_ > 0) return;
  const std::scoped_lock lock(mutex_);
  changed_.notify_all();
}

void Troupe::wait_until_gone_or_halted() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return present_ == 0 || halted(); });
}

void Troupe::disband() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return present_ == 0; });
  const auto error = std::exchange(error_, {});
  lock.unlock();
  actors_ = {};
  if (error) std::rethrow_exception(error);
}

}  // namespace agents::detail
