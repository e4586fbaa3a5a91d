// The `cluster` engine: hands each worker its block, and gathers what they report.
#include <algorithm>
#include <map>
#include <random>

#include "engines/backend.hpp"
#include "engines/cluster/inbox.hpp"
#include "engines/cluster/protocol.hpp"
#include "engines/tbb/arena.hpp"
#include "support/finally.hpp"

namespace agents {
namespace detail {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

/// One job, from the caller's side. Site k is the k-th worker that is left.
class ClusterRun {
 public:
  ClusterRun(Wire& wire, const Job& job, std::vector<Endpoint> workers, std::chrono::milliseconds patience)
      : wire_(wire),
        job_(job),
        workers_(std::move(workers)),
        patience_(patience),
        deposits_(workers_.size()) {}
  ClusterRun(const ClusterRun&) = delete;
  ClusterRun& operator=(const ClusterRun&) = delete;
  ~ClusterRun() {
    for (const auto connection : connections_) wire_.close(connection);
  }

  /// Gives the sites that were lost, with the reasons; none if the job finished or was interrupted.
  std::map<Index, std::string> run() {
    std::random_device entropy;
    const auto run = std::uint64_t{entropy()} << 32 | entropy();
    for (Index site = 0; site < workers_.size(); ++site) {
      connections_.push_back(wire_.connect(workers_[site], patience_, inbox_));
      wire_.send(connections_.back(), encode_assignment(run, patience_, workers_, job_, site));
    }
    while (finished_ < workers_.size() && !job_.interrupt.requested() && Clock::now() < verdict_due_) {
      if (auto event = inbox_->take(10ms)) handle(*event);
    }
    if (finished_ == workers_.size()) return {};
    if (lost_.empty() && !complaints_.empty()) {
      // The caller reaches both ends of a cut link, so the one that is named most has to go.
      const auto worst =
          std::ranges::max_element(complaints_, {}, [](const auto& entry) { return entry.second.first; });
      lost_.emplace(worst->first, worst->second.second);
    }
    return lost_;
  }

 private:
  struct Handed {
    Deposit kind{};
    Counts counts{};
    std::vector<double> values{};
  };

  void handle(const Inbox::Event& event) {
    const auto site =
        static_cast<Index>(std::ranges::find(connections_, event.connection) - connections_.begin());
    if (event.closed) return lose(site, event.bytes);
    std::optional<Progress> progress;
    try {
      progress = read(site, ByteReader(event.bytes));
    } catch (const InvalidInput& error) {
      lose(site, text("sent a malformed message: ", error.what()));
    }
    if (progress) job_.collector.progress(*progress);
    pass_on();
  }

  std::optional<Progress> read(Index site, ByteReader in) {
    switch (in.read<Message>()) {
      case Message::ready:
        if (++ready_ == workers_.size()) broadcast(Message::go);
        break;
      case Message::progress: {
        const auto iteration = in.read<std::uint64_t>();
        const auto residual = in.read<double>();
        return Progress{iteration, residual >= 0 ? std::optional(residual) : std::nullopt};
      }
      case Message::deposit: {
        Handed handed;
        in(handed.kind, handed.counts, handed.values);
        deposits_[site].push_back(std::move(handed));
        break;
      }
      case Message::finish: {
        std::pair<Finding, Counts> report;
        in(report.first.ending, report.first.value, report.second, report.first.around, report.first.growth);
        if (!is_known(report.first.ending)) refuse("it names no ending");
        reports_[site] = report;
        break;
      }
      case Message::peer_lost: {
        const auto peer = in.read<Index>();
        if (peer >= workers_.size()) refuse("it names no peer");
        complain(site, peer, in.read<std::string>());
        break;
      }
      case Message::refusal: lose(site, text("refused the work: ", in.read<std::string>())); break;
      default: refuse("its kind is unknown");
    }
    return std::nullopt;
  }

  /// Workers' messages overtake each other, so a snapshot is passed on only when it is whole.
  void pass_on() {
    while (std::ranges::none_of(deposits_, &std::deque<Handed>::empty)) {
      for (Index site = 0; site < deposits_.size(); ++site) {
        const auto& handed = deposits_[site].front();
        job_.collector.deposit(site, handed.kind, handed.counts, handed.values);
        deposits_[site].pop_front();
      }
      broadcast(Message::receipt);
    }
    if (reports_.size() < workers_.size()) return;
    for (const auto& [site, report] : reports_) job_.collector.finish(site, report.first, report.second);
    finished_ = reports_.size();
  }

  void broadcast(Message kind) {
    for (const auto connection : connections_) wire_.send(connection, message(kind));
  }

  /// Waits a moment longer, so that workers which fail together are dropped together.
  void lose(Index site, std::string reason) {
    lost_.emplace(site, std::move(reason));
    constexpr auto grace = 150ms;
    verdict_due_ = std::min(verdict_due_, Clock::now() + grace);
  }

  /// If the peer is dead or frozen, the caller's own connection to it will soon say so too.
  void complain(Index site, Index peer, const std::string& reason) {
    constexpr auto grace = 700ms;
    constexpr int blame_of_named = 3, blame_of_witness = 2;  // either may be at fault
    complaints_[peer] = {complaints_[peer].first + blame_of_named,
                         text(reason, ", as seen from worker ", to_string(workers_[site]))};
    auto& own = complaints_[site];
    own = {own.first + blame_of_witness, text("cannot talk to worker ", to_string(workers_[peer]))};
    verdict_due_ = std::min(verdict_due_, Clock::now() + grace);
  }

  Wire& wire_;
  const Job& job_;
  std::vector<Endpoint> workers_;
  std::chrono::milliseconds patience_;
  std::shared_ptr<Inbox> inbox_ = std::make_shared<Inbox>();
  std::vector<Wire::Connection> connections_;
  std::vector<std::deque<Handed>> deposits_;
  std::map<Index, std::pair<Finding, Counts>> reports_;
  std::size_t ready_ = 0;
  std::size_t finished_ = 0;
  std::map<Index, std::string> lost_;
  /// A weight of blame and a reason, by site.
  std::map<Index, std::pair<int, std::string>> complaints_;
  Clock::time_point verdict_due_ = Clock::time_point::max();
};

std::vector<Endpoint> checked(std::vector<Endpoint> workers, const ClusterOptions& options) {
  if (workers.empty() || workers.size() > 4096) refuse("a cluster needs 1 to 4096 workers");
  if (options.patience < 500ms || options.patience > 1h)
    refuse("the patience must be between half a second and an hour");
  for (const auto& worker : workers) {
    if (worker.port == 0) refuse("worker ", to_string(worker), " has no port");
    require_safe(worker, options.security);
  }
  return workers;
}

class ClusterBackend final : public Backend {
 public:
  ClusterBackend(std::vector<Endpoint> workers, const ClusterOptions& options)
      : workers_(checked(std::move(workers), options)),
        patience_(options.patience),
        arena_(options.concurrency),
        wire_(options.security, Role::client) {}

  [[nodiscard]] EngineKind kind() const override { return EngineKind::cluster; }
  [[nodiscard]] Capabilities capabilities() const override { return {.workers = true}; }
  [[nodiscard]] const Team& team() const override { return arena_; }
  [[nodiscard]] Cut cut(const LostWorkers& excluded) const override {
    return {.blocks = static_cast<Index>(workers_.size() - excluded.size()), .minimise = true};
  }

  void run(const Job& job, const LostWorkers& excluded) override {
    const Finally queue_again([&] { Permit::take_turn(job.interrupt); });
    std::vector<std::size_t> places;
    std::vector<Endpoint> chosen;
    for (std::size_t place = 0; chosen.size() < job.layout.sites(); ++place) {
      if (std::ranges::count(excluded, place) > 0) continue;
      places.push_back(place);
      chosen.push_back(workers_[place]);
    }
    const PermitRelease waiting_for_workers;
    std::string report;
    LostWorkers lost;
    for (const auto& [site, reason] : ClusterRun(wire_, job, chosen, patience_).run()) {
      report += text(lost.empty() ? "" : " ", "Worker ", to_string(chosen[site]), " ", reason, ".");
      lost.push_back(places[site]);
    }
    if (!lost.empty()) throw WorkersLost(report, std::move(lost));
  }

 private:
  std::vector<Endpoint> workers_;
  std::chrono::milliseconds patience_;
  Arena arena_;
  Wire wire_;
};

}  // namespace
}  // namespace detail

Cluster::Cluster(std::vector<Endpoint> workers, const ClusterOptions& options)
    : Engine(std::make_shared<detail::ClusterBackend>(std::move(workers), options)) {}

}  // namespace agents
