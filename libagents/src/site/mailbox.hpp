#pragma once

#include <coroutine>

#include "agents/detail/ranks.hpp"
#include "site/packet.hpp"
#include "support/text.hpp"

namespace agents::detail {

/// A site's way out, which its engine provides.
class Port {
 public:
  virtual ~Port() = default;
  virtual void send(Index site, Packet&& packet) = 0;
  /// Asked once a round. On false the site pauses, until the engine resumes or drops it.
  virtual bool proceed() = 0;

  // Only for `Grain::ranks`.
  /// Says that a packet of this size will come from the site.
  virtual void expect(Index /*site*/, std::size_t /*size*/) {}
  /// Folds in every other site's values, and waits for that.
  virtual void combine(std::span<double> /*values*/, std::size_t /*added*/) {}
  /// Replaces the buffer for each site with the one that it has for this site, by way of a few others.
  virtual void alltoall(MessageBuffers& /*buffers*/) {}
};

/// A site's rounds: what it waits for in the present one, and the packets that came before theirs.
struct Mailbox {
  enum class Awaiting : std::uint8_t { ghosts, buffers, blocks, totals, tree, nothing_more };

  void begin_round(Awaiting what, std::size_t packets) {
    ++round;
    awaiting = what;
    missing = static_cast<Index>(packets);
  }
  template <std::invocable<Packet&> Accept>
  void take_early(Accept accept) {
    for (std::size_t k = early.size(); k-- > 0;) {
      if (early[k].round != round) continue;
      accept(early[k]);
      if (k + 1 < early.size()) early[k] = std::move(early.back());
      early.pop_back();
    }
  }

  Port& port;
  Index round = 0;
  Index missing = 0;
  Awaiting awaiting = Awaiting::ghosts;
  std::vector<Packet> early{};
  /// The program, while it is suspended.
  std::coroutine_handle<> waiting{};
};

[[noreturn]] inline void reject(const Packet& packet) {
  throw EngineFailure(text("a message for slot ", packet.slot, " does not fit round ", packet.round));
}

}  // namespace agents::detail
