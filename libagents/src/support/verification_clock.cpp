#include "support/verification_clock.hpp"

#include <optional>

namespace agents::detail {
namespace {

thread_local std::optional<VerificationClock::Clock::time_point> running_since;
thread_local VerificationClock::Clock::duration time_spent{};

}  // namespace

VerificationClock::VerificationClock(bool runs) : is_outermost_(runs && !running_since) {
  if (is_outermost_) running_since = Clock::now();
}

VerificationClock::~VerificationClock() {
  if (!is_outermost_) return;
  time_spent += Clock::now() - *running_since;
  running_since.reset();
}

VerificationClock::Clock::duration VerificationClock::total() { return time_spent; }

}  // namespace agents::detail
