#pragma once

#include <chrono>
#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <utility>

#include "agents/types.hpp"

// How work is stopped. A method is asked between its rounds. Long set-up has no rounds, and is unwound.
namespace agents::detail {

/// How long a thread works or waits before it looks for an interrupt, or lets another solve have a turn. The
/// switch then costs under a hundredth, and no person notices the delay.
inline constexpr std::chrono::milliseconds time_slice{10};

/// Tells a run to stop. Any thread may ask.
struct Interrupt {
  std::stop_token token{};
  std::optional<std::chrono::steady_clock::time_point> deadline{};

  [[nodiscard]] bool possible() const { return token.stop_possible() || deadline; }
  [[nodiscard]] bool requested() const {
    return token.stop_requested() || (deadline && std::chrono::steady_clock::now() >= *deadline);
  }
};

/// Whoever makes a CancellationScope catches it, so it never reaches a user.
class Stopped : public Error {
 public:
  Stopped() : Error("the work was stopped") {}
};

/// While it is this thread's innermost, long loops throw Stopped once the interrupt is requested. No user's
/// code may run under one that can.
class CancellationScope {
 public:
  /// Work that takes less than `grace` is never stopped.
  explicit CancellationScope(Interrupt interrupt, std::chrono::milliseconds grace = {});
  CancellationScope(const CancellationScope&) = delete;
  CancellationScope& operator=(const CancellationScope&) = delete;
  ~CancellationScope();

  [[nodiscard]] static bool is_on();
  /// Turns the innermost off for good.
  static void end();
  /// The innermost one's interrupt and what is left of its grace, with which a helper makes a scope like it.
  [[nodiscard]] static std::pair<Interrupt, std::chrono::milliseconds> current();

 private:
  friend void cancellation_point();

  Interrupt interrupt_;
  std::chrono::steady_clock::time_point from_;
  CancellationScope* outer_;
};

/// Throws Stopped if the innermost scope's interrupt is requested.
void cancellation_point();
/// The same in every few thousandth step of a loop, since reading the clock costs more than a step.
inline void cancellation_point(std::size_t step) {
  constexpr std::size_t interval = 4096;
  if (step % interval == interval - 1) cancellation_point();
}

void run_abandonable(std::size_t rows, std::function<void()> work);

/// For a library's long call on a matrix of so many rows, which cannot be stopped. Under a CancellationScope
/// it gets a thread of its own, and on an interrupt it is left to finish there, at the lowest priority. So
/// `work` must own all that it touches.
template <std::invocable Work>
auto abandonable(std::size_t rows, Work work) {
  struct Owned {
    Work work;
    std::optional<std::invoke_result_t<Work>> result;
  };
  const auto owned = std::make_shared<Owned>(Owned{std::move(work), {}});
  run_abandonable(rows, [owned] { owned->result.emplace(owned->work()); });
  return std::move(*owned->result);
}

}  // namespace agents::detail
