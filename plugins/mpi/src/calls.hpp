// Calling MPI within the thread level that the host has asked for.
#pragma once

#include <mpi.h>

#include <chrono>
#include <concepts>
#include <mutex>
#include <thread>

namespace agents::detail::mpi {

/// Throws EngineFailure with MPI's own words.
void check(int code);
/// Refuses unless MPI is running, and this thread may call it.
void require_running();
/// Whether the process may have more than one thread.
bool allows_threads();

/// MPI_THREAD_SERIALIZED allows one call at a time in the whole process. So all engines take this lock for
/// each call, and make none that waits for another rank.
std::mutex& call_mutex();

template <class... Parameters>
int try_call(int (*function)(Parameters...), auto... arguments) {
  const std::scoped_lock lock(call_mutex());
  return function(arguments...);
}
template <class... Parameters>
void call(int (*function)(Parameters...), auto... arguments) {
  check(try_call(function, arguments...));
}

/// Asks until `is_done` or `gives_up` says yes, and tells which. A long wait leaves the core to others.
template <std::predicate IsDone, std::predicate GivesUp>
bool poll(IsDone is_done, GivesUp gives_up) {
  constexpr int spins = 32;
  constexpr std::chrono::milliseconds eager_for(20);
  constexpr std::chrono::microseconds nap(100);
  for (std::chrono::steady_clock::time_point eager_until;;) {
    for (int spin = 0; spin < spins; ++spin) {
      if (is_done()) return true;
    }
    if (gives_up()) return false;
    const auto now = std::chrono::steady_clock::now();
    if (eager_until == decltype(now)()) eager_until = now + eager_for;
    now < eager_until ? std::this_thread::yield() : std::this_thread::sleep_for(nap);
  }
}

/// Waits for a request, and gives its error code.
int finish(MPI_Request& request, MPI_Status* status = MPI_STATUS_IGNORE);

/// A duplicate, whose errors come back as codes.
class OwnedComm {
 public:
  explicit OwnedComm(MPI_Comm given);
  OwnedComm(const OwnedComm&) = delete;
  OwnedComm& operator=(const OwnedComm&) = delete;
  /// A thread that may not call MPI leaves the duplicate to MPI_Finalize.
  ~OwnedComm();

  [[nodiscard]] MPI_Comm get() const { return own_; }

 private:
  MPI_Comm own_ = MPI_COMM_NULL;
};

}  // namespace agents::detail::mpi
