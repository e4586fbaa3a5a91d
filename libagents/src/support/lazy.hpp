#pragma once

#include <concepts>
#include <mutex>
#include <optional>

namespace agents::detail {

/// A value computed on first use. No lock is held while computing, so a computation that runs parallel
/// loops cannot deadlock; racing threads each compute, and the first result stays.
template <class T>
class Lazy {
 public:
  template <std::invocable F>
  const T& get(F compute) const {
    if (const std::scoped_lock lock(mutex_); value_) return *value_;
    T computed = compute();
    const std::scoped_lock lock(mutex_);
    if (!value_) value_.emplace(std::move(computed));
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::optional<T> value_;
};

}  // namespace agents::detail
