#include "support/permits.hpp"

#include <algorithm>

namespace agents::detail {
namespace {

thread_local TaskContext own_context;

}  // namespace

void Permits::take(const Interrupt& interrupt) {
  std::unique_lock lock(mutex_);
  if (free_ > 0 && queue_.empty()) return void(--free_);
  const auto place = queue_.emplace(queue_.end());
  is_awaited_ = true;
  const auto is_next = [&] { return free_ > 0 && place == queue_.begin(); };
  while (!is_next() && !interrupt.requested()) place->wait_for(lock, time_slice);
  --free_;
  queue_.erase(place);
  is_awaited_ = !queue_.empty();
  if (is_awaited_ && free_ > 0) queue_.front().notify_one();
}

void Permits::take_at_once() {
  const std::scoped_lock lock(mutex_);
  --free_;
}

std::size_t Permits::borrow(std::size_t most) {
  if (free_.load(std::memory_order_relaxed) <= 0) return 0;
  const std::scoped_lock lock(mutex_);
  const auto count =
      is_awaited_ ? 0 : std::clamp<std::ptrdiff_t>(free_, 0, static_cast<std::ptrdiff_t>(most));
  free_ -= count;
  return static_cast<std::size_t>(count);
}

void Permits::give_back(std::size_t count) {
  const std::scoped_lock lock(mutex_);
  free_ += static_cast<std::ptrdiff_t>(count);
  if (is_awaited_) queue_.front().notify_one();
}

void Permits::take_turn(const Interrupt& interrupt) {
  if (!is_awaited_ && free_ >= 0) return;
  give_back(1);
  take(interrupt);
}

TaskContext TaskContext::current() { return own_context; }

TaskScope::TaskScope(TaskContext context) : before_(std::exchange(own_context, context)) {}

TaskScope::~TaskScope() { own_context = before_; }

PermitRelease::PermitRelease() : permits_(std::exchange(own_context.permits, nullptr)) {
  if (permits_ != nullptr) permits_->give_back(1);
}

PermitRelease::~PermitRelease() {
  if (permits_ != nullptr) permits_->take_at_once();
  own_context.permits = permits_;
}

Permit::Permit(Permits* permits, const Interrupt& interrupt) {
  if (permits == nullptr || permits == own_context.permits) return;
  away_.emplace();
  permits->take(interrupt);
  own_context.permits = permits;
}

Permit::~Permit() {
  if (away_) own_context.permits->give_back(1);
}

void Permit::take_turn(const Interrupt& interrupt) {
  if (own_context.permits != nullptr) own_context.permits->take_turn(interrupt);
}

}  // namespace agents::detail
