/// @file
/// Solves that run in the background.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <thread>
#include <utility>

#include "agents/solve.hpp"

namespace agents {

namespace detail {
class AsyncState;
}

/// A solve under way. Dropping the handle cancels the solve and waits for it to stop. Within one of the
/// solve's own callbacks it cannot wait, so the engine's destructor does.
class Pending {
 public:
  /// Takes over another handle's solve. That handle can no longer be used.
  Pending(Pending&&) noexcept = default;
  /// Cancels this handle's solve and waits for it, and then takes over the other's.
  /// @param other It can no longer be used.
  Pending& operator=(Pending&& other) noexcept;
  /// Cancels the solve, and waits for it.
  ~Pending();

  /// Whether the solve has ended. It never waits.
  [[nodiscard]] bool ready() const { return wait_for({}); }
  /// Waits for the solve to end, and tells whether it did.
  /// @param time The longest wait.
  /// @throws InvalidInput if the handle has been moved from.
  [[nodiscard]] bool wait_for(std::chrono::nanoseconds time) const;
  /// The same for a duration of any type.
  /// @param time The longest wait. If it is not positive, this does not wait.
  template <class Count, class Unit>
  [[nodiscard]] bool wait_for(std::chrono::duration<Count, Unit> time) const {
    using std::chrono::nanoseconds;
    const std::chrono::duration<double> seconds = time;
    if (!(seconds.count() > 0)) return ready();
    return wait_for(seconds.count() < 1e9 ? std::chrono::ceil<nanoseconds>(seconds) : nanoseconds::max());
  }
  /// Asks the solve to stop, and returns at once. Its result is then `cancelled`, with the latest consistent
  /// iterate. It does nothing to a solve that has ended.
  void cancel();
  /// Waits for the result, or throws what the solve threw. It may be called again.
  /// @throws InvalidInput if the handle has been moved from, or within one of the solve's own callbacks.
  [[nodiscard]] Result get() const;

 private:
  friend detail::Access;
  explicit Pending(std::shared_ptr<detail::AsyncState> async) : state_(std::move(async)) {}
  std::shared_ptr<detail::AsyncState> state_;
};

/// Any call that gives a Result. It must use the engine and the options that it is handed.
using Question = std::function<Result(const Engine&, const Options&)>;

/// Called once, on the solve's own thread, however the solve ends. `outcome.get()` gives the result at once,
/// or throws what the solve threw. `Pending::get` waits for this call, and throws what it throws.
using Completion = std::function<void(const std::shared_future<Result>& outcome)>;

namespace detail {
Question question_of(Operator h, Eigenvalue eigenvalue);
}

/// Begins any question on a thread of its own, and returns at once. What the question throws comes from
/// `Pending::get`.
/// @param engine,options They are handed to the question. Destroying the engine cancels it.
/// @param question Such as a lambda that calls `fiedler`.
/// @param completion It is called when the solve ends, if it is not empty.
/// @throws EngineFailure if the system grants no thread.
[[nodiscard]] Pending start(const Engine& engine, Question question, Options options = {},
                            Completion completion = {});

/// Begins `eigenvector` likewise.
/// @param engine,h,eigenvalue,options As for `eigenvector`.
/// @param completion It is called when the solve ends, if it is not empty.
[[nodiscard]] Pending start(const Engine& engine, Operator h, Eigenvalue eigenvalue, Options options = {},
                            Completion completion = {});

}  // namespace agents
