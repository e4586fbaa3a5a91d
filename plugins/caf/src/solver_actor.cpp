#include <caf/actor_system.hpp>
#include <caf/event_based_actor.hpp>
#include <caf/response_promise.hpp>
#include <list>

#include "agents/caf.hpp"
#include "agents/detail/memory.hpp"

namespace agents {
namespace {

// CAF's own atoms, which need no registration.
using Finished = caf::ok_atom;
using Review = caf::tick_atom;

#if CAF_MAJOR_VERSION == 0
void send_finished(caf::event_based_actor* self, const caf::actor& solver) {
  self->send(solver, Finished::value);
}
void review_later(caf::event_based_actor* self, caf::timespan delay) {
  self->delayed_send(self, delay, Review::value);
}
bool knows_our_types() { return true; }
#else
void send_finished(caf::event_based_actor* self, const caf::actor& solver) {
  self->mail(Finished()).send(solver);
}
void review_later(caf::event_based_actor* self, caf::timespan delay) {
  self->mail(Review()).delay(delay).send(self);
}
bool knows_our_types() { return caf::query_type_name(caf::type_id_v<Result>) == caf::type_name_v<Result>; }
#endif

struct Asked {
  SolveRequest request;
  caf::response_promise answer;

  [[nodiscard]] bool is_over() const {
    const auto& options = request.options;
    return options.stop.stop_requested() ||
           (options.deadline && std::chrono::steady_clock::now() >= *options.deadline);
  }
};

caf::result<Result> solve(caf::actor_system& system, SolveRequest& request, const std::stop_token& closing) {
  std::stop_source any;
  const std::stop_callback by_solver(closing, [&] { any.request_stop(); });
  const std::stop_callback by_user(request.options.stop, [&] { any.request_stop(); });
  request.options.stop = any.get_token();
  try {
    return request.question(HostedVertexActors(system), request.options);
  } catch (const std::exception& error) {
    return caf::make_error(caf::sec::runtime_error, std::string(error.what()));
  } catch (...) {
    return caf::make_error(caf::sec::runtime_error, std::string("a callback threw an unknown exception"));
  }
}

/// Waits for one solve on a thread of its own. Holding `solver` keeps that from exiting for want of users.
caf::behavior attendant(caf::event_based_actor* self, const caf::actor& solver,
                        const std::stop_token& closing) {
  return {[self, solver, closing](SolveRequest& request) {
    self->quit();
    auto outcome = solve(self->system(), request, closing);
    send_finished(self, solver);
    return outcome;
  }};
}

class Solver final : public caf::event_based_actor {
 public:
  using event_based_actor::event_based_actor;

  caf::behavior make_behavior() override {
    return {[this](SolveRequest& request) {
              waiting_.push_back({std::move(request), make_response_promise()});
              auto answer = waiting_.back().answer;
              admit();
              return answer;
            },
            [this](Finished) {
              --running_;
              admit();
            },
            [this](Review) {
              is_review_due_ = false;
              for (auto next = waiting_.begin(); next != waiting_.end();) {
                if (const auto asked = next++; asked->is_over()) over_.splice(over_.end(), waiting_, asked);
              }
              admit();
            }};
  }

  void on_exit() override {
    closing_.request_stop();
    waiting_.splice(waiting_.end(), over_);
    for (auto& asked : std::exchange(waiting_, {})) {
      asked.answer.deliver(Result{.status = Status::cancelled,
                                  .notes = {"The solver exited before the solve began."},
                                  .engine = EngineKind::actors,
                                  .note_codes = {Result::NoteCode::no_answer}});
    }
  }
  [[nodiscard]] const char* name() const override { return "agents.solver"; }

 private:
  void admit() {
    // A request that was stopped while it waited ends at once, so one more thread is kept for those.
    while (!over_.empty() && running_ <= most_) begin_first(over_);
    while (!waiting_.empty() && running_ < most_) begin_first(waiting_);
    if (!waiting_.empty() && !std::exchange(is_review_due_, true))
      review_later(this, std::chrono::milliseconds(50));
  }

  void begin_first(std::list<Asked>& queue) {
    auto& [request, answer] = queue.front();
    answer.delegate(spawn<caf::detached>(attendant, caf::actor(this), closing_.get_token()),
                    std::move(request));
    queue.pop_front();
    ++running_;
  }

  std::size_t most_ = std::max<std::size_t>(8, detail::usable_cores());
  std::size_t running_ = 0;
  std::list<Asked> waiting_;
  std::list<Asked> over_;
  bool is_review_due_ = false;
  std::stop_source closing_;
};

}  // namespace

SolveRequest::SolveRequest(Operator h, Eigenvalue eigenvalue, Options with)
    : SolveRequest(detail::question_of(std::move(h), eigenvalue), std::move(with)) {}

caf::actor spawn_solver(caf::actor_system& system) {
  if (!knows_our_types()) {
    throw InvalidInput(
        "a solver actor's messages are not registered with CAF. Before the system is made, give "
        "caf::id_block::eigenagents to CAF_MAIN or to caf::init_global_meta_objects");
  }
  return system.spawn<Solver>();
}

}  // namespace agents
