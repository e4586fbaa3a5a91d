#pragma once

#include <functional>
#include <map>
#include <mutex>

#include "agents/result.hpp"
#include "site/job.hpp"

namespace agents::detail {

/// Adds a later run's counts, but for each vertex's own and the resends.
void add_traffic(Traffic& total, const Traffic& more);

/// Puts the sites' deposits together into whole vectors, and adds up their counts.
class Gatherer final : public Collector {
 public:
  /// Whatever they throw halts the run.
  struct Listeners {
    std::function<void(const Progress&)> progress;
    std::function<void(std::uint64_t iteration, const std::vector<Vector>&)> snapshot;
  };

  /// There is a size for each column of the block, by which its deposited values are multiplied. The team
  /// shares the copying, so it must be one that a site may call.
  Gatherer(const Layout& layout, Field field, std::vector<double> sizes = {1}, Listeners listeners = {},
           const Team& team = Team::alone());

  void progress(const Progress& progress) override;
  void deposit(Index site, Deposit kind, const Counts& counts, std::span<const double> values) override;
  void finish(Index site, const Finding& finding, const Counts& counts) override;
  void leave(Index site, const Counts& counts) override;

  // After the run.
  /// Takes in what stopped sites and the other ranks have counted.
  void close(const Ranks& ranks);
  [[nodiscard]] bool finished() const { return finished_ == layout_.sites(); }
  [[nodiscard]] const Finding& finding() const { return finding_; }
  /// The answer, or else the latest whole snapshot, or else nothing.
  [[nodiscard]] std::vector<Vector> take_block() { return std::move(whole_); }
  /// Up to that block.
  [[nodiscard]] std::uint64_t iterations() const { return total_.iterations; }
  void add_traffic_to(Traffic& traffic, EngineKind engine) const;

 private:
  void count(Index site, const Counts& counts);

  const Layout& layout_;
  Field field_;
  std::vector<double> sizes_;
  Listeners listeners_;
  const Team& team_;

  /// A snapshot or answer that some sites have yet to hand in.
  struct Filling {
    std::vector<Vector> block;
    Counts counts;
    Index sites = 0;
  };

  std::mutex mutex_;
  std::mutex listening_;
  std::map<std::pair<Deposit, std::uint64_t>, Filling> fillings_;
  std::vector<Vector> spare_;
  std::vector<Vector> whole_;
  Counts total_;
  Counts finishing_;
  Index finished_ = 0;
  bool has_left_ = false;
  Finding finding_;
  std::vector<std::uint64_t> sent_;
};

}  // namespace agents::detail
