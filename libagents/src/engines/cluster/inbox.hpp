#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "engines/cluster/wire.hpp"

namespace agents::detail {

/// Carries events from the wire's thread to the thread that runs a job.
class Inbox final : public Wire::Listener {
 public:
  struct Event {
    Wire::Connection connection;
    bool closed;
    /// The message, or the reason for closing.
    std::string bytes;
  };

  void received(Wire::Connection connection, std::string message) override {
    push({connection, false, std::move(message)});
  }
  void closed(Wire::Connection connection, std::string reason) override {
    try {
      push({connection, true, std::move(reason)});
    } catch (const std::bad_alloc&) {
      has_lost_one_ = true;
    }
  }

  std::optional<Event> take(std::chrono::milliseconds patience) {
    if (has_lost_one_.exchange(false)) throw std::bad_alloc();
    std::unique_lock lock(mutex_);
    if (!filled_.wait_for(lock, patience, [&] { return !events_.empty(); })) return std::nullopt;
    auto event = std::move(events_.front());
    events_.pop_front();
    return event;
  }

 private:
  void push(Event event) {
    {
      const std::scoped_lock lock(mutex_);
      events_.push_back(std::move(event));
    }
    filled_.notify_one();
  }

  std::atomic<bool> has_lost_one_ = false;
  std::mutex mutex_;
  std::condition_variable filled_;
  std::deque<Event> events_;
};

}  // namespace agents::detail
