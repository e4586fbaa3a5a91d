#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <list>
#include <mutex>
#include <utility>

#include "support/interrupt.hpp"

namespace agents::detail {

/// An engine's threads, as a count. Each thread that computes for the engine holds one seat, be it a caller
/// or a helper. Callers are seated in the order of their coming.
class Seats {
 public:
  explicit Seats(std::size_t count) : free_(static_cast<std::ptrdiff_t>(count)) {}

  /// After an interrupt it waits no longer, and takes one too many, so that the solve can end.
  void take(const Interrupt& interrupt);
  void take_at_once();
  /// Takes as many as are free, up to `most`, unless a caller waits.
  [[nodiscard]] std::size_t borrow(std::size_t most);
  void give_back(std::size_t count);
  /// Lets those who wait go first.
  void take_turn(const Interrupt& interrupt);

 private:
  std::mutex mutex_;
  /// These two change under the mutex. They are also read without it, as hints.
  std::atomic<std::ptrdiff_t> free_;
  std::atomic<bool> is_awaited_ = false;
  std::list<std::condition_variable> queue_;
};

class Flight;

/// What a thread works for. Helpers adopt their caller's, so a user's callback has it on any thread.
struct Errand {
  /// Where the thread holds a seat.
  Seats* seats = nullptr;
  /// The solve that `start` began.
  const Flight* flight = nullptr;
  /// Whether a worker of a host's actor system waits for it.
  bool blocks_host = false;

  [[nodiscard]] static Errand current();
};

/// Makes an errand the thread's own, for a while.
class OnErrand {
 public:
  explicit OnErrand(Errand errand);
  OnErrand(const OnErrand&) = delete;
  OnErrand& operator=(const OnErrand&) = delete;
  ~OnErrand();

 private:
  Errand before_;
};

/// Gives up the thread's seat while it waits for others, who may need it. Coming back never waits, since the
/// thread may hold a lock that the seat's next holder wants; its next turn settles that.
class Away {
 public:
  Away();
  Away(const Away&) = delete;
  Away& operator=(const Away&) = delete;
  ~Away();

 private:
  Seats* seats_;
};

/// Holds one of an engine's seats, in place of any other engine's. It does nothing without seats, or on a
/// thread that has one of them already, as in a callback.
class Seat {
 public:
  Seat(Seats* seats, const Interrupt& interrupt);
  Seat(const Seat&) = delete;
  Seat& operator=(const Seat&) = delete;
  ~Seat();

  static void take_turn(const Interrupt& interrupt);

 private:
  std::optional<Away> away_;
};

}  // namespace agents::detail
