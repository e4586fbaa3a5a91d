#pragma once

#include <coroutine>
#include <exception>
#include <utility>
#include <variant>

namespace agents::detail {

template <class Value>
struct Returned {
  Value value{};
  void return_value(Value given) { value = std::move(given); }
};

template <>
struct Returned<std::monostate> {
  std::monostate value;
  void return_void() {}
};

/// A coroutine that runs on a site. It starts when awaited, and only suspends when its site must wait.
///
/// A child that finishes without waiting returns to its parent as a plain call does. So a loop of a million
/// steps needs no stack, even where the compiler does not turn a transfer into a tail call.
template <class Value = std::monostate>
class [[nodiscard]] Task {
 public:
  struct promise_type : Returned<Value> {
    std::coroutine_handle<> parent = std::noop_coroutine();
    std::exception_ptr error;

    struct Finish : std::suspend_always {
      std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> self) noexcept {
        return self.promise().parent;
      }
    };
    Task get_return_object() { return Task(std::coroutine_handle<promise_type>::from_promise(*this)); }
    std::suspend_always initial_suspend() noexcept { return {}; }
    Finish final_suspend() noexcept { return {}; }
    void unhandled_exception() { error = std::current_exception(); }
  };

  Task() = default;
  Task(Task&& other) noexcept : frame_(std::exchange(other.frame_, {})) {}
  Task& operator=(Task&& other) noexcept {
    std::swap(frame_, other.frame_);
    return *this;
  }
  ~Task() {
    if (frame_) frame_.destroy();
  }

  [[nodiscard]] bool done() const { return frame_ && frame_.done(); }

  bool await_ready() {
    frame_.resume();
    return frame_.done();
  }
  void await_suspend(std::coroutine_handle<> parent) { frame_.promise().parent = parent; }
  Value await_resume() {
    if (frame_.promise().error) std::rethrow_exception(frame_.promise().error);
    return std::move(frame_.promise().value);
  }

 private:
  explicit Task(std::coroutine_handle<promise_type> frame) : frame_(frame) {}
  std::coroutine_handle<promise_type> frame_;
};

}  // namespace agents::detail
