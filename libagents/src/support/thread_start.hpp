#pragma once

#include <concepts>
#include <system_error>

#include "agents/types.hpp"

namespace agents::detail {

[[noreturn]] inline void fail_to_start_thread() {
  throw EngineFailure("cannot start a thread: the limit on threads or on memory has been reached");
}

/// Gives what `start` makes. The standard library's complaint that it has no thread does not name the cause.
template <std::invocable Start>
auto starting_threads(Start start) {
  try {
    return start();
  } catch (const std::system_error&) {
    fail_to_start_thread();
  }
}

}  // namespace agents::detail
