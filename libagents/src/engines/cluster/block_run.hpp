#pragma once

#include <functional>
#include <map>

#include "engines/cluster/inbox.hpp"
#include "engines/cluster/protocol.hpp"
#include "site/site.hpp"

namespace agents::detail {

/// Rebuilds a job's program from its recipe and the number of its inputs.
using ProgramReader = std::function<Program(std::string_view recipe, std::size_t inputs)>;

/// What a worker's runs share.
struct WorkerContext {
  Wire& wire;
  const Security& security;
  const Team& team;
  ProgramReader read_program;
};

/// One block of one job, on a worker. It lives on a thread of its own until its caller's connection ends.
class BlockRun final : Port, Collector {
 public:
  BlockRun(const WorkerContext& context, Wire::Connection caller, std::shared_ptr<Inbox> inbox,
           std::stop_token stop)
      : context_(context), caller_(caller), inbox_(std::move(inbox)), stop_(std::move(stop)) {}

  /// Never throws: what goes wrong is told to the caller.
  void serve(std::string assignment);

 private:
  struct Peer {
    Wire::Connection connection = 0;
    /// Sent before the peer had called.
    std::vector<std::string> held{};
  };

  void work(const Assignment& assignment);
  /// Takes one event. Packets are only queued, since this also runs while the site waits for a receipt.
  void listen();
  void read(Wire::Connection from, ByteReader in);

  void send(Index site, Packet&& packet) override;
  bool proceed() override;
  void progress(const Progress& progress) override;
  void deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) override;
  void finish(Index site, const Finding& finding, const Counts& counts) override;

  const WorkerContext& context_;
  Wire::Connection caller_;
  std::shared_ptr<Inbox> inbox_;
  std::stop_token stop_;
  const Assignment* assignment_ = nullptr;
  std::map<Index, Peer> peers_;
  std::deque<Packet> packets_;
  bool going_ = false;
  std::chrono::steady_clock::time_point turn_ends_;
  /// Snapshots that may be sent before the next receipt. A slow caller holds the run back.
  int credit_ = most_credit;
  static constexpr int most_credit = 2;
};

}  // namespace agents::detail
