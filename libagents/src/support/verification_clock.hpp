#pragma once

#include <chrono>

namespace agents::detail {

/// Counts the time that this thread spends on judging answers, and not on finding them. The benchmarks read
/// it.
class VerificationClock {
 public:
  using Clock = std::chrono::steady_clock;

  /// It runs while any is alive.
  explicit VerificationClock(bool runs = true);
  VerificationClock(const VerificationClock&) = delete;
  VerificationClock& operator=(const VerificationClock&) = delete;
  ~VerificationClock();

  /// Since the thread began.
  [[nodiscard]] static Clock::duration total();

 private:
  bool is_outermost_;
};

}  // namespace agents::detail
