// The `threads` engine: the whole graph is one site, whose sweeps the arena's threads share.
#include "engines/backend.hpp"
#include "engines/tbb/arena.hpp"
#include "site/site.hpp"

namespace agents {
namespace detail {
namespace {

/// Pauses the site now and then, so that solves which outnumber the engine's permits take turns. It also
/// pauses in the round after a stop is requested, however quick the rounds are.
class Turn final : public Port {
 public:
  explicit Turn(const std::stop_token& stop) : stop_(stop) {}

  void begin() { ends_ = Clock::now() + time_slice; }
  void send(Index /*site*/, Packet&& /*packet*/) override { throw EngineFailure("a lone site has no peers"); }
  bool proceed() override { return !stop_.stop_requested() && Clock::now() < ends_; }

 private:
  using Clock = std::chrono::steady_clock;
  const std::stop_token& stop_;
  Clock::time_point ends_;
};

class ThreadsBackend final : public Backend {
 public:
  explicit ThreadsBackend(const Concurrency& concurrency) : arena_(concurrency) {}

  [[nodiscard]] EngineKind kind() const override { return EngineKind::threads; }
  [[nodiscard]] Capabilities capabilities() const override {
    return {.factors = true, .products = true, .programs = true};
  }
  [[nodiscard]] Cut cut(const LostWorkers& /*excluded*/) const override { return {}; }
  [[nodiscard]] const Team& team() const override { return arena_; }

  void run(const Job& job, const LostWorkers& /*excluded*/) override {
    Turn turn(job.interrupt.token);
    Site site(job, 0, turn, arena_);
    // Starting TBB takes as long as such a solve. A loop that is worth sharing enters the arena by itself.
    constexpr std::size_t small_rows = 1000;
    const bool is_small = arena_.permits() != nullptr && site.size() <= small_rows;
    for (bool started = false; !site.done() && !job.interrupt.requested(); started = true) {
      const auto go_on = [&] {
        turn.begin();
        started ? site.resume() : site.start();
      };
      is_small ? go_on() : arena_.execute(go_on);
      Permit::take_turn(job.interrupt);
    }
    site.leave();
  }

 private:
  Arena arena_;
};

}  // namespace
}  // namespace detail

Threads::Threads(Concurrency concurrency) : Engine(std::make_shared<detail::ThreadsBackend>(concurrency)) {}

}  // namespace agents
