#include "agents/async.hpp"

#include "model/data.hpp"
#include "support/permits.hpp"
#include "support/thread_start.hpp"

namespace agents {
namespace detail {

/// What a solve that `start` began shares with its handle.
class AsyncState : public std::enable_shared_from_this<AsyncState> {
 public:
  /// All that the solve's own thread holds. It shares the engine's insides, so the engine may go at any time.
  struct Load {
    Engine engine;
    Question question;
    Options options;
    Completion completion;
  };

  void begin(Load load, std::stop_token closing) {
    // The thread may drop the handle, but only one that `start` has returned.
    driver_ =
        std::thread([self = shared_from_this(), own = std::make_unique<Load>(std::move(load)),
                     closing = std::move(closing), host = TaskContext::current().blocks_host]() mutable {
          const TaskScope context({.async = self.get(), .blocks_host = host});
          const std::stop_callback by_engine(closing, [&] { self->close(); });
          self->drive(*own);
          own.reset();
          self->ending_.set_value();
        });
  }

  void cancel() { stop_.request_stop(); }

  [[nodiscard]] bool wait_for(std::chrono::nanoseconds time) const {
    if (has_outcome() || time.count() <= 0 || is_within()) return has_outcome();
    const PermitRelease away;
    // A longer time would overflow the clock.
    const auto bounded = std::min<std::chrono::nanoseconds>(time, std::chrono::years(100));
    return outcome_.wait_for(bounded) == std::future_status::ready;
  }

  [[nodiscard]] Result get() const {
    if (is_within()) {
      if (!has_outcome()) refuse("a solve's own callback cannot wait for its result");
      return outcome_.get();
    }
    {
      const PermitRelease away;
      completed_.get();
    }
    return outcome_.get();
  }

  void drop() {
    cancel();
    if (is_within()) {
      is_orphan_ = true;
      return driver_.detach();
    }
    const PermitRelease away;
    driver_.join();
  }

 private:
  [[nodiscard]] bool is_within() const { return TaskContext::current().async == this; }
  [[nodiscard]] bool has_outcome() const {
    return outcome_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  void close() {
    cancel();
    if (!is_orphan_ || is_within()) return;
    const PermitRelease away;
    ended_.wait();
  }

  /// What a callback uses may go with the handle.
  template <class Event>
  void mute_once_dropped(std::function<void(const Event&)>& callback) {
    if (!callback) return;
    callback = [this, given = std::move(callback)](const Event& event) {
      if (!is_orphan_) given(event);
    };
  }

  void drive(Load& load) {
    auto& options = load.options;
    const std::stop_callback by_user(options.stop, [this] { cancel(); });
    try {
      options.stop = stop_.get_token();
      mute_once_dropped(options.progress);
      mute_once_dropped(options.observer);
      mute_once_dropped(options.trace);
      promise_.set_value(load.question(load.engine, options));
    } catch (...) {
      promise_.set_exception(std::current_exception());
    }
    try {
      if (load.completion) load.completion(outcome_);
      completing_.set_value();
    } catch (...) {
      completing_.set_exception(std::current_exception());
    }
  }

  std::stop_source stop_;
  std::promise<Result> promise_;
  std::shared_future<Result> outcome_ = promise_.get_future();
  std::promise<void> completing_;
  std::shared_future<void> completed_ = completing_.get_future();
  std::promise<void> ending_;
  std::shared_future<void> ended_ = ending_.get_future();
  std::atomic<bool> is_orphan_ = false;
  std::thread driver_;
};

Question question_of(Operator h, Eigenvalue eigenvalue) {
  return [shared = std::make_shared<const Operator>(std::move(h)), eigenvalue](
             const Engine& on, const Options& with) { return eigenvector(on, *shared, eigenvalue, with); };
}

}  // namespace detail

using detail::Access;

namespace {

/// A copy, since a callback may drop the handle meanwhile.
std::shared_ptr<detail::AsyncState> valid(const std::shared_ptr<detail::AsyncState>& async) {
  if (!async) detail::refuse("the handle has been moved from");
  return async;
}

}  // namespace

Pending& Pending::operator=(Pending&& other) noexcept {
  if (this == &other) return *this;
  const Pending old(std::exchange(state_, std::move(other.state_)));
  return *this;
}

Pending::~Pending() {
  if (const auto async = std::move(state_)) async->drop();
}

void Pending::cancel() {
  if (state_) state_->cancel();
}

bool Pending::wait_for(std::chrono::nanoseconds time) const { return valid(state_)->wait_for(time); }

Result Pending::get() const { return valid(state_)->get(); }

Pending start(const Engine& engine, Question question, Options options, Completion completion) {
  auto async = std::make_shared<detail::AsyncState>();
  detail::starting_threads([&] {
    async->begin({Access::engine(Access::backend(engine)), std::move(question), std::move(options),
                  std::move(completion)},
                 Access::closing(engine));
  });
  return Access::pending(std::move(async));
}

Pending start(const Engine& engine, Operator h, Eigenvalue eigenvalue, Options options,
              Completion completion) {
  return start(engine, detail::question_of(std::move(h), eigenvalue), std::move(options),
               std::move(completion));
}

}  // namespace agents
