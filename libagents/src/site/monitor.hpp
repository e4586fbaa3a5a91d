#pragma once

#include "site/job.hpp"
#include "support/function_ref.hpp"

namespace agents::detail {

/// Which of the counts a round goes to. The final check goes to none.
enum class Phase : std::uint8_t { setup, iterations, check };

/// What a site counts for its caller.
class Monitor {
 public:
  void enter(Phase phase) { phase_ = phase; }
  [[nodiscard]] std::uint64_t iterations() const { return counts_.iterations; }
  /// Says that the answer is an earlier iterate.
  void rewind(std::uint64_t iteration) { counts_.iterations = iteration; }
  /// The iterations of an inner solve count, but their iterates are of no use to the caller.
  void set_inner(bool inner) { is_inner_ = inner; }
  /// Has each later tick tell a listener its residual.
  using Listener = FunctionRef<void(double residual, const double* measured)>;
  void listen(Listener listener) { listener_ = listener; }

  void count_round(std::size_t messages, std::size_t values) {
    if (phase_ == Phase::check) return;
    const bool setup = phase_ == Phase::setup;
    (setup ? counts_.setup_rounds : counts_.rounds) += 1;
    (setup ? counts_.setup_messages : counts_.messages) += messages;
    counts_.bytes += setup ? 0 : values * sizeof(double);
  }
  void count_reduction() { counts_.reductions += phase_ == Phase::iterations ? 1 : 0; }
  void count_off_graph() { counts_.off_graph_messages += awaits_snapshot_ ? 0 : 1; }
  /// Whether it only waits for the other sites' parts of a snapshot. The packets of that wait are the
  /// caller's doing and not the method's, so they go to no count and no trace.
  [[nodiscard]] bool awaits_snapshot() const { return awaits_snapshot_; }

 protected:
  /// Whether to pass this on. A report may cross a network, so after the first few there is one in every ten
  /// iterations, and if that had no residual, the next that has one.
  bool takes_report(const Progress& news) {
    constexpr std::uint64_t interval = 10, first_few = 30;
    const bool is_due = news.iteration < first_few ||
                        news.iteration / interval > (unreported_ - 1) / interval || unreported_ == 0 ||
                        (news.residual && !has_reported_residual_);
    if (news.iteration < unreported_ || !is_due || (news.iteration == 0 && !news.residual)) return false;
    unreported_ = news.iteration + 1;
    has_reported_residual_ = news.residual.has_value();
    return true;
  }

  Counts counts_;
  Listener listener_;
  /// The iteration after the last that was reported.
  std::uint64_t unreported_ = 0;
  Phase phase_ = Phase::setup;
  bool is_inner_ = false;
  bool has_reported_residual_ = false;
  bool awaits_snapshot_ = false;
};

}  // namespace agents::detail
