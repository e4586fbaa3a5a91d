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
  void count_off_graph() { ++counts_.off_graph_messages; }

 protected:
  Counts counts_;
  Listener listener_;
  Phase phase_ = Phase::setup;
  bool is_inner_ = false;
};

}  // namespace agents::detail
