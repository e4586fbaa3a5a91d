#pragma once

#include <atomic>
#include <list>
#include <thread>

#include "engines/cluster/block_run.hpp"
#include "engines/tbb/arena.hpp"

namespace agents::detail {

/// Accepts connections, and leads each to the run that its first message names.
class WorkerService {
 public:
  WorkerService(const WorkerOptions& options, ProgramReader read_program);
  WorkerService(const WorkerService&) = delete;
  WorkerService& operator=(const WorkerService&) = delete;
  ~WorkerService();

  [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }
  [[nodiscard]] std::size_t active_runs() const { return active_; }

 private:
  class Reception;
  struct Run {
    std::pair<std::uint64_t, Index> name;
    Wire::Connection caller = 0;
    std::shared_ptr<Inbox> inbox = std::make_shared<Inbox>();
    std::atomic<bool> over = false;
    std::jthread thread;
  };

  void route(Wire::Connection connection, std::string bytes);
  void forget(Wire::Connection connection, std::string reason);
  void begin_run(std::pair<std::uint64_t, Index> name, Wire::Connection caller, std::string assignment);

  Security security_;
  Endpoint endpoint_;
  Arena arena_;
  std::mutex mutex_;
  bool closing_ = false;
  std::list<Run> runs_;
  std::map<Wire::Connection, std::shared_ptr<Inbox>> routes_;
  /// The connections that peers opened, by their run's caller.
  std::multimap<Wire::Connection, Wire::Connection> visitors_;
  std::atomic<std::size_t> active_ = 0;
  /// After all that its thread touches, so that it is destroyed first.
  Wire wire_;
  WorkerContext context_;
};

}  // namespace agents::detail
