#include <fmt/format.h>

#include <condition_variable>
#include <mutex>

#include "request.hpp"
#include "signals.hpp"

namespace agents::cli {

Exit serve(const Request& request) {
  const StopOnSignal signals;
  const Worker worker({request.listen, request.security, request.threads});
  fmt::print("listening on {}\n", to_string(worker.endpoint()));
  std::fflush(stdout);
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait(lock, signals.token(), [] { return false; });
  return Exit::answered;
}

}  // namespace agents::cli
