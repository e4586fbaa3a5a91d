#pragma once

#include <concepts>
#include <mutex>
#include <optional>

#include "agents/detail/ranks.hpp"

namespace agents::detail {

/// A value computed on first use. No lock is held while computing, so a computation that runs parallel
/// loops cannot deadlock; racing threads each compute, and the first result stays.
template <class T>
class Lazy {
 public:
  /// If one of the ranks lacks it, as it may after a failure, all compute it.
  template <std::invocable F>
  const T& get(const Ranks& ranks, F compute) const {
    std::unique_lock lock(mutex_);
    if (!ranks.allreduce_or(!value_)) return *value_;
    lock.unlock();
    T computed = compute();
    lock.lock();
    if (!value_) value_.emplace(std::move(computed));
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<T> value_;
};

}  // namespace agents::detail
