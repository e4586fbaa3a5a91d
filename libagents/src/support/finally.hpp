#pragma once

#include <concepts>
#include <utility>

namespace agents::detail {

/// Calls a function at the end of its scope, however that is left.
template <std::invocable Action>
class Finally {
 public:
  explicit Finally(Action action) : action_(std::move(action)) {}
  Finally(const Finally&) = delete;
  Finally& operator=(const Finally&) = delete;
  ~Finally() { action_(); }

 private:
  Action action_;
};

}  // namespace agents::detail
