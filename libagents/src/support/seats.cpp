#include "support/seats.hpp"

#include <algorithm>

namespace agents::detail {
namespace {

thread_local Errand own_errand;

}  // namespace

void Seats::take(const Interrupt& interrupt) {
  std::unique_lock lock(mutex_);
  if (free_ > 0 && queue_.empty()) return void(--free_);
  const auto place = queue_.emplace(queue_.end());
  is_awaited_ = true;
  const auto is_next = [&] { return free_ > 0 && place == queue_.begin(); };
  while (!is_next() && !interrupt.requested()) place->wait_for(lock, std::chrono::milliseconds(20));
  --free_;
  queue_.erase(place);
  is_awaited_ = !queue_.empty();
  if (is_awaited_ && free_ > 0) queue_.front().notify_one();
}

void Seats::take_at_once() {
  const std::scoped_lock lock(mutex_);
  --free_;
}

std::size_t Seats::borrow(std::size_t most) {
  if (free_.load(std::memory_order_relaxed) <= 0) return 0;
  const std::scoped_lock lock(mutex_);
  const auto count =
      is_awaited_ ? 0 : std::clamp<std::ptrdiff_t>(free_, 0, static_cast<std::ptrdiff_t>(most));
  free_ -= count;
  return static_cast<std::size_t>(count);
}

void Seats::give_back(std::size_t count) {
  const std::scoped_lock lock(mutex_);
  free_ += static_cast<std::ptrdiff_t>(count);
  if (is_awaited_) queue_.front().notify_one();
}

void Seats::take_turn(const Interrupt& interrupt) {
  if (!is_awaited_ && free_ >= 0) return;
  give_back(1);
  take(interrupt);
}

Errand Errand::current() { return own_errand; }

OnErrand::OnErrand(Errand errand) : before_(std::exchange(own_errand, errand)) {}

OnErrand::~OnErrand() { own_errand = before_; }

Away::Away() : seats_(std::exchange(own_errand.seats, nullptr)) {
  if (seats_ != nullptr) seats_->give_back(1);
}

Away::~Away() {
  if (seats_ != nullptr) seats_->take_at_once();
  own_errand.seats = seats_;
}

Seat::Seat(Seats* seats, const Interrupt& interrupt) {
  if (seats == nullptr || seats == own_errand.seats) return;
  away_.emplace();
  seats->take(interrupt);
  own_errand.seats = seats;
}

Seat::~Seat() {
  if (away_) own_errand.seats->give_back(1);
}

void Seat::take_turn(const Interrupt& interrupt) {
  if (own_errand.seats != nullptr) own_errand.seats->take_turn(interrupt);
}

}  // namespace agents::detail
