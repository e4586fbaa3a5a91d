#pragma once

#include <atomic>
#include <concepts>
#include <memory>

#include "agents/detail/ranks.hpp"

namespace agents::detail {

/// A value computed on first use. It takes no lock, so neither parallel loops nor a fork can make it hang;
/// racing threads each compute, and the first result stays.
template <class T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(); }

  /// If one of the ranks lacks it, as it may after a failure, all compute it.
  template <std::invocable F>
  const T& get(const Ranks& ranks, F compute) const {
    const T* known = value_;
    if (!ranks.allreduce_or(known == nullptr)) return *value_;
    auto computed = std::make_unique<const T>(compute());
    return known == nullptr && value_.compare_exchange_strong(known, computed.get()) ? *computed.release()
                                                                                     : *known;
  }

 private:
  mutable std::atomic<const T*> value_ = nullptr;
};

}  // namespace agents::detail
