#pragma once

#include <caf/actor_registry.hpp>
#include <caf/all.hpp>

// What a host writes differently for CAF 0.17 and CAF 1.x.
namespace agents::testing {

enum class Policy : std::uint8_t { stealing, sharing };

#if CAF_MAJOR_VERSION == 0
struct HostConfig : caf::actor_system_config {
  explicit HostConfig(int workers, Policy policy = Policy::stealing) {
    set("scheduler.max-threads", workers);
    set("scheduler.policy", policy == Policy::sharing ? caf::atom("sharing") : caf::atom("stealing"));
  }
};
auto ask(const caf::scoped_actor& self, const caf::actor& receiver, const auto& question) {
  return self->request(receiver, caf::infinite, question);
}
void tell(auto* self, const caf::actor& receiver, auto... values) {
  self->send(receiver, std::move(values)...);
}
#else
struct HostConfig : caf::actor_system_config {
  explicit HostConfig(int workers, Policy policy = Policy::stealing) {
    caf::core::init_global_meta_objects();
    set("caf.scheduler.max-threads", workers);
    set("caf.scheduler.policy", policy == Policy::sharing ? "sharing" : "stealing");
  }
};
auto ask(const caf::scoped_actor& self, const caf::actor& receiver, const auto& question) {
  return self->mail(question).request(receiver, caf::infinite);
}
void tell(auto* self, const caf::actor& receiver, auto... values) {
  self->mail(std::move(values)...).send(receiver);
}
#endif

}  // namespace agents::testing
