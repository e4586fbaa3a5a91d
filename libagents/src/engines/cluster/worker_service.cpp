#include "engines/cluster/worker_service.hpp"

#include "support/thread_start.hpp"

namespace agents::detail {

class WorkerService::Reception final : public Wire::Listener {
 public:
  explicit Reception(WorkerService& service) : service_(service) {}
  void received(Wire::Connection connection, std::string message) override {
    service_.route(connection, std::move(message));
  }
  void closed(Wire::Connection connection, std::string reason) override {
    service_.forget(connection, std::move(reason));
  }

 private:
  WorkerService& service_;
};

WorkerService::WorkerService(const WorkerOptions& options, ProgramReader read_program)
    : security_(options.security),
      endpoint_(options.listen),
      arena_(options.concurrency),
      wire_(security_, Role::server),
      context_{wire_, security_, arena_, std::move(read_program)} {
  require_safe(endpoint_, security_);
  endpoint_.port = wire_.listen(endpoint_, std::make_shared<Reception>(*this));
}

WorkerService::~WorkerService() {
  std::list<Run> ending;
  const std::scoped_lock lock(mutex_);
  closing_ = true;
  ending.swap(runs_);
  for (auto& run : ending) run.thread.request_stop();
}

void WorkerService::begin_run(std::pair<std::uint64_t, Index> name, Wire::Connection caller,
                              std::string assignment) {
  runs_.remove_if([](const Run& run) { return run.over.load(); });
  // It joins the others only once nothing more can fail.
  std::list<Run> fresh(1);
  auto& run = fresh.front();
  run.name = name;
  run.caller = caller;
  routes_[caller] = run.inbox;
  auto serve = [this, &run, assignment = std::move(assignment)](std::stop_token stop) mutable {
    ++active_;
    try {
      BlockRun(context_, run.caller, run.inbox, std::move(stop)).serve(std::move(assignment));
    } catch (const std::bad_alloc&) {
      wire_.fail();
    }
    --active_;
    run.over = true;
  };
  run.thread = starting_threads([&] { return std::jthread(std::move(serve)); });
  runs_.splice(runs_.end(), fresh);
}

void WorkerService::route(Wire::Connection connection, std::string bytes) {
  const std::scoped_lock lock(mutex_);
  if (closing_) refuse("the worker is closing");
  if (!routes_.contains(connection)) {
    ByteReader in(bytes);
    const auto kind = in.read<Message>();
    std::pair<std::uint64_t, Index> name;
    in(name.first, name.second);
    if (kind == Message::assign) return begin_run(name, connection, std::move(bytes));
    const auto run = std::ranges::find(runs_, name, &Run::name);
    if (kind != Message::hello || run == runs_.end() || run->thread.get_stop_token().stop_requested())
      refuse("named no run");
    routes_[connection] = run->inbox;
    visitors_.emplace(run->caller, connection);
  }
  routes_[connection]->received(connection, std::move(bytes));
}

void WorkerService::forget(Wire::Connection connection, std::string reason) {
  const std::scoped_lock lock(mutex_);
  const auto route = routes_.extract(connection);
  if (!route) return;
  if (const auto run = std::ranges::find(runs_, connection, &Run::caller); run != runs_.end())
    run->thread.request_stop();
  route.mapped()->closed(connection, std::move(reason));
  while (const auto visitor = visitors_.extract(connection)) {
    routes_.erase(visitor.mapped());
    wire_.close(visitor.mapped());
  }
}

}  // namespace agents::detail
