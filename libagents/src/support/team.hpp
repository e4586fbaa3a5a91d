#pragma once

#include <cstddef>

#include "support/function_ref.hpp"
#include "support/interrupt.hpp"

namespace agents::detail {

class Permits;

/// Threads that share a loop. The base class is the calling thread alone.
class Team {
 public:
  using Body = FunctionRef<void(std::size_t begin, std::size_t end)>;

  /// Below so many entries, waking another thread costs more than it saves.
  static constexpr std::size_t worth_sharing = 40'000;

  virtual ~Team() = default;

  /// Covers [0, count) with disjoint ranges. `work` is about how many entries the whole loop touches.
  void run(std::size_t count, std::size_t work, Body body) const {
    if (work < worth_sharing || count < 2) {
      body(0, count);
    } else {
      cancellation_point();
      share(count, body);
    }
  }

  [[nodiscard]] virtual std::size_t threads() const { return 1; }
  /// Null where the number of threads is not ours to keep.
  [[nodiscard]] virtual Permits* permits() const { return nullptr; }

  static const Team& alone() {
    // Like all our statics it is never destroyed, since a host's own destructors may still solve.
    static const auto* const team = new Team();
    return *team;
  }

 private:
  virtual void share(std::size_t count, Body body) const { body(0, count); }
};

}  // namespace agents::detail
