#pragma once

#include <pthread.h>

#include <csignal>
#include <cstdlib>
#include <system_error>
#include <thread>

namespace agents::cli {

/// Turns Ctrl-C and SIGTERM into a request to stop; a second one ends the program. It must be made before
/// any other thread, since threads inherit the blocked signals.
class StopOnSignal {
 public:
  StopOnSignal() {
    sigemptyset(&signals_);
    for (const auto signal : {SIGINT, SIGTERM}) {
      sigaddset(&signals_, signal);
    }
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
    try {
      watcher_ = std::jthread([this](const std::stop_token& closing) {
        for (int signal = 0; sigwait(&signals_, &signal) == 0 && !closing.stop_requested();) {
          if (!stop_.request_stop()) std::_Exit(128 + signal);
        }
      });
    } catch (const std::system_error&) {
      // With no thread to watch them, the signals end the program as they end any other.
      pthread_sigmask(SIG_UNBLOCK, &signals_, nullptr);
    }
  }
  StopOnSignal(const StopOnSignal&) = delete;
  StopOnSignal& operator=(const StopOnSignal&) = delete;
  ~StopOnSignal() {
    if (watcher_.request_stop()) pthread_kill(watcher_.native_handle(), SIGINT);
  }

  [[nodiscard]] std::stop_token token() const { return stop_.get_token(); }

 private:
  sigset_t signals_{};
  std::stop_source stop_;
  std::jthread watcher_;
};

}  // namespace agents::cli
