#include "agents/async.hpp"

#include "model/data.hpp"

namespace agents {

using detail::Access;

namespace {

std::shared_future<Result> valid(const std::shared_future<Result>& result) {
  if (!result.valid()) detail::refuse("the handle has been moved from");
  return result;
}

}  // namespace

Pending::~Pending() = default;

bool Pending::wait_for(std::chrono::nanoseconds time) const {
  return valid(result_).wait_for(time) == std::future_status::ready;
}

Result Pending::get() const { return valid(result_).get(); }

Pending start(const Engine& engine, Question question, Options options) {
  std::promise<Result> promise;
  auto result = promise.get_future().share();
  // The driver shares the engine's insides, so the engine itself may go at any time.
  std::jthread driver([own = Access::engine(Access::backend(engine)), closing = Access::closing(engine),
                       question = std::move(question), options = std::move(options),
                       promise = std::move(promise)](const std::stop_token& handle) mutable {
    std::stop_source any;
    const auto pass_on = [&any] { any.request_stop(); };
    const std::stop_callback by_handle(handle, pass_on);
    const std::stop_callback by_engine(closing, pass_on);
    const std::stop_callback by_user(options.stop, pass_on);
    options.stop = any.get_token();
    try {
      promise.set_value(question(own, options));
    } catch (...) {
      promise.set_exception(std::current_exception());
    }
  });
  return Access::pending(std::move(result), std::move(driver));
}

Question detail::question_of(Operator h, Eigenvalue eigenvalue) {
  return [shared = std::make_shared<const Operator>(std::move(h)), eigenvalue](
             const Engine& on, const Options& with) { return eigenvector(on, *shared, eigenvalue, with); };
}

Pending start(const Engine& engine, Operator h, Eigenvalue eigenvalue, Options options) {
  return start(engine, detail::question_of(std::move(h), eigenvalue), std::move(options));
}

}  // namespace agents
