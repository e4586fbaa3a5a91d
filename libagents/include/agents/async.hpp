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
  Pending(Pending&&) noexcept = default;
  Pending& operator=(Pending&& other) noexcept;
  ~Pending();

  [[nodiscard]] bool ready() const { return wait_for({}); }
  /// Whether the solve ended in time.
  [[nodiscard]] bool wait_for(std::chrono::nanoseconds time) const;
  template <class Count, class Unit>
  [[nodiscard]] bool wait_for(std::chrono::duration<Count, Unit> time) const {
    using std::chrono::nanoseconds;
    const std::chrono::duration<double> seconds = time;
    if (!(seconds.count() > 0)) return ready();
    return wait_for(seconds.count() < 1e9 ? std::chrono::ceil<nanoseconds>(seconds) : nanoseconds::max());
  }
  /// Asks the solve to stop. Its result is then `cancelled`, with the latest consistent iterate.
  void cancel();
  /// Waits for the result, or throws what the solve threw. May be called again.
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

/// Begins a question without blocking.
[[nodiscard]] Pending start(const Engine& engine, Question question, Options options = {},
                            Completion completion = {});

/// Begins `eigenvector` without blocking.
[[nodiscard]] Pending start(const Engine& engine, Operator h, Eigenvalue eigenvalue, Options options = {},
                            Completion completion = {});

}  // namespace agents
