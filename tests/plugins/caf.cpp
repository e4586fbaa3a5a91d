#include "agents/caf.hpp"

#include "agents/detail/memory.hpp"
#include "support/caf_host.hpp"
#include "support/common.hpp"
#include "support/process.hpp"

#if CAF_MAJOR_VERSION == 0
#include <caf/policy/work_sharing.hpp>
#include <caf/scheduler/coordinator.hpp>
#else
#include <caf/detail/actor_system_config_access.hpp>
#include <caf/detail/default_mailbox.hpp>
#include <caf/detail/mailbox_factory.hpp>
#endif

namespace {

/// A host with a single worker, on which any blocking would show as a deadlock.
struct OneWorker : HostConfig {
  OneWorker() : HostConfig(1) {
#if CAF_MAJOR_VERSION >= 1
    caf::init_global_meta_objects<caf::id_block::eigenagents>();
#endif
  }
};

const Options never_ending{.algorithm = Algorithm::pgda, .max_iterations = 1'000'000'000'000};

/// Keeps a handle to one vertex actor. Nothing public shows those, so it hides in CAF's own machinery.
#if CAF_MAJOR_VERSION == 0
struct Spy : caf::policy::work_sharing {
  static inline std::mutex mutex;
  static inline caf::actor_addr victim;

  static void hide_in(caf::actor_system_config& config) {
    config.module_factories.emplace_back([](caf::actor_system& system) -> caf::actor_system::module* {
      return new caf::scheduler::coordinator<Spy>(system);
    });
  }
  template <class Worker>
  void before_resume(Worker* /*worker*/, caf::resumable* job) {
    auto* const actor = dynamic_cast<caf::scheduled_actor*>(job);
    const std::scoped_lock lock(mutex);
    if (actor != nullptr && !victim && actor->name() == std::string_view("agents.site"))
      victim = actor->address();
  }
};
#else
struct Spy : caf::detail::mailbox_factory {
  static inline std::mutex mutex;
  /// The actor that was spawned last.
  static inline caf::actor_addr victim;

  static void hide_in(caf::actor_system_config& config) {
    caf::detail::actor_system_config_access(config).mailbox_factory(std::make_unique<Spy>());
  }
  caf::abstract_mailbox* make(caf::scheduled_actor* owner) override {
    const std::scoped_lock lock(mutex);
    victim = owner->address();
    return new caf::detail::default_mailbox();
  }
  caf::abstract_mailbox* make(caf::blocking_actor* /*owner*/) override {
    return new caf::detail::default_mailbox();
  }
};
#endif

}  // namespace

#if CAF_MAJOR_VERSION >= 1
TEST_CASE("A solver actor whose types are not registered is refused", "[plugins]") {
  // Only a process that has never registered them can show it.
  if (!caf::query_type_name(caf::type_id_v<Result>).empty()) {
    WARN("skipped: the types are registered already");
    return;
  }
  HostConfig config(1);
  caf::actor_system system(config);
  CHECK_REFUSES("id_block::eigenagents", spawn_solver(system));
}
#endif

TEST_CASE("Vertex actors run in the host's system, and leave none behind", "[plugins]") {
  OneWorker config;
  caf::actor_system system(config);
  const HostedVertexActors engine(system);
  const auto h = connected_graph(100, 100, 1).laplacian();
  std::size_t running = 0;
  const auto result = eigenvector(
      engine, h, 0.0, {.progress = [&](const Progress&) { running = system.registry().running(); }});
  CHECK(running == 100);
  CHECK(result.vector() == eigenvector(VertexActors(), h, 0.0).vector());
  CHECK_THROWS_AS(
      eigenvector(engine, h, 0.0, {.progress = [](const Progress&) { throw std::range_error("stop"); }}),
      std::range_error);
  CHECK(eventually([&] { return system.registry().running() == 0; }));
}

TEST_CASE("The death of a vertex actor reaches the caller", "[plugins]") {
  OneWorker config;
  Spy::hide_in(config);
  caf::actor_system system(config);
  auto options = never_ending;
  options.progress = [](const Progress&) {
    const std::scoped_lock lock(Spy::mutex);
    caf::anon_send_exit(Spy::victim, caf::exit_reason::kill);
  };
  CHECK_THROWS_AS(eigenvector(HostedVertexActors(system), path_graph(300).laplacian(), 0.0, options),
                  EngineFailure);
  CHECK(eventually([&] { return system.registry().running() == 0; }));
  const std::scoped_lock lock(Spy::mutex);
  Spy::victim = nullptr;
}

TEST_CASE("A solver actor answers while it is busy, and cancels when it exits", "[plugins]") {
  OneWorker config;
  caf::actor_system system(config);
  const caf::scoped_actor self(system);
  const auto solver = spawn_solver(system);
  const auto outcome = [&]<class Request>(Request&& request) {
    std::string text;
    std::forward<Request>(request).receive([&](const Result& result) { text = to_string(result.status); },
                                           [&](const caf::error& error) { text = to_string(error); });
    return text;
  };
  const auto ask = [&](const SolveRequest& request) { return testing::ask(self, solver, request); };
  auto busy = ask({path_graph(300).laplacian(), 0.0, never_ending});
  CHECK(outcome(ask({[](const Engine& engine, const Options& options) {
          return fiedler(engine, cycle_graph(9), MatrixKind::laplacian, options);
        }})) == "converged");
  CHECK_THAT(outcome(ask({path_graph(3).laplacian(), 0.0, {.tolerance = 0}})), Contains("tolerance"));
  self->send_exit(solver, caf::exit_reason::user_shutdown);
  // NOLINTNEXTLINE(performance-move-const-arg): CAF 1.x receives only from an rvalue.
  const auto ending = outcome(std::move(busy));
  CHECK(ending == "cancelled");
}

TEST_CASE("A hosted solve runs even if the host's only worker waits for it", "[plugins]") {
  OneWorker config;
  caf::actor_system system(config);
  const HostedVertexActors engine(system);
  const auto h = cycle_graph(8).adjacency();
  std::vector<double> found;
  const auto nested = [&](const Progress& now) {
    if (now.iteration != 1) return;
    const auto solve = [&] { return eigenvector(engine, h, largest); };
    for (const auto& result :
         {solve(), start(engine, h, largest).get(), std::async(std::launch::async, solve).get()})
      found.push_back(result.eigenvalue().real());
  };
  CHECK(eigenvector(engine, h, 2.0, {.algorithm = Algorithm::pgda, .iterations = 3, .progress = nested}));
  CHECK_THAT(found, Catch::Approx(std::vector(3, 2.0)));
  CHECK(eventually([&] { return system.registry().running() == 0; }));
}

TEST_CASE("A solver actor keeps a queue, and not a thread for each request", "[plugins]") {
  OneWorker config;
  caf::actor_system system(config);
  const caf::scoped_actor self(system);
  const auto solver = spawn_solver(system);
  const auto most = std::max<std::size_t>(8, detail::usable_cores());
  const auto before = status_field("Threads");
  const auto ask = [&](const Options& options) {
    return testing::ask(self, solver, SolveRequest(path_graph(9).laplacian(), 0.0, options));
  };
  const auto status_of = [](auto& request) {
    auto status = Status::failed;
    std::move(request).receive([&](const Result& result) { status = result.status; },
                               [](const caf::error&) {});
    return status;
  };
  std::stop_source stop;
  const Options held{.algorithm = Algorithm::pgda, .iterations = 1'000'000'000'000, .stop = stop.get_token()};
  std::vector<decltype(ask({}))> busy;
  std::vector<decltype(ask({}))> queued;
  while (busy.size() < most) busy.push_back(ask(held));
  while (queued.size() < 100) queued.push_back(ask({}));
  auto late = ask({.deadline = std::chrono::steady_clock::now()});
  CHECK(status_of(late) == Status::not_converged);
  CHECK(status_field("Threads") <= before + most + 2);
  if (GENERATE(true, false)) {
    stop.request_stop();
    for (auto& request : queued) CHECK(status_of(request) == Status::converged);
  } else {
    self->send_exit(solver, caf::exit_reason::user_shutdown);
    CHECK(status_of(queued.back()) == Status::cancelled);
  }
  for (auto& request : busy) CHECK(status_of(request) == Status::cancelled);
}
