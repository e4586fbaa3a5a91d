#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <thread>
#include <utility>

#include "agents/solve.hpp"

namespace agents {

/// A solve under way. Dropping the handle cancels the solve and waits for it to stop.
class Pending {
 public:
  Pending(Pending&&) noexcept = default;
  Pending& operator=(Pending&&) noexcept = default;
  ~Pending();

  [[nodiscard]] bool ready() const { return wait_for({}); }
  /// Whether the solve ended in time.
  [[nodiscard]] bool wait_for(std::chrono::nanoseconds time) const;
  /// Asks the solve to stop. Its result is then `cancelled`, with the latest consistent iterate.
  void cancel() { driver_.request_stop(); }
  /// Waits for the result, or throws what the solve threw. May be called again.
  [[nodiscard]] Result get() const;

 private:
  friend detail::Access;
  Pending(std::shared_future<Result> result, std::jthread driver)
      : result_(std::move(result)), driver_(std::move(driver)) {}
  std::shared_future<Result> result_;
  std::jthread driver_;
};

/// Any call that gives a Result. It must use the engine and the options that it is handed.
using Question = std::function<Result(const Engine&, const Options&)>;

namespace detail {
Question question_of(Operator h, Eigenvalue eigenvalue);
}

/// Begins a question without blocking.
[[nodiscard]] Pending start(const Engine& engine, Question question, Options options = {});

/// Begins `eigenvector` without blocking.
[[nodiscard]] Pending start(const Engine& engine, Operator h, Eigenvalue eigenvalue, Options options = {});

}  // namespace agents
