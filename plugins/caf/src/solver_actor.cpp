#include <caf/actor_system.hpp>
#include <caf/event_based_actor.hpp>

#include "agents/caf.hpp"

namespace agents {
namespace {

/// Waits for one solve on a thread of its own. Holding `solver` keeps that from exiting for want of users.
caf::behavior attendant(caf::event_based_actor* self, const caf::actor& solver,
                        const std::stop_token& closing) {
  return {[self, solver, closing](SolveRequest& request) -> caf::result<Result> {
    self->quit();
    std::stop_source any;
    const std::stop_callback by_solver(closing, [&] { any.request_stop(); });
    const std::stop_callback by_user(request.options.stop, [&] { any.request_stop(); });
    request.options.stop = any.get_token();
    try {
      return request.question(HostedVertexActors(self->system()), request.options);
    } catch (const std::exception& error) {
      return caf::make_error(caf::sec::runtime_error, std::string(error.what()));
    } catch (...) {
      return caf::make_error(caf::sec::runtime_error, std::string("a callback threw an unknown exception"));
    }
  }};
}

class Solver final : public caf::event_based_actor {
 public:
  using event_based_actor::event_based_actor;

  caf::behavior make_behavior() override {
    return {[this](SolveRequest& request) {
      return delegate(spawn<caf::detached>(attendant, caf::actor(this), closing_.get_token()),
                      std::move(request));
    }};
  }
  void on_exit() override { closing_.request_stop(); }
  [[nodiscard]] const char* name() const override { return "agents.solver"; }

 private:
  std::stop_source closing_;
};

}  // namespace

SolveRequest::SolveRequest(Operator h, Eigenvalue eigenvalue, Options with)
    : SolveRequest(detail::question_of(std::move(h), eigenvalue), std::move(with)) {}

caf::actor spawn_solver(caf::actor_system& system) { return system.spawn<Solver>(); }

}  // namespace agents
