#include "engines/caf/scheduler.hpp"

#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <chrono>

#include "support/finally.hpp"

namespace agents::detail {
namespace {

using Clock = std::chrono::steady_clock;

/// The ready actors of one run, as a bit for each.
///
/// Each thread sweeps its own range of numbers in order. Actors were allocated in that order, so their memory
/// streams through the cache, and most find all their neighbours' messages waiting and finish a round in one
/// go.
class Rota {
 public:
  Rota(caf::actor_system& system, const Arena& arena, Grain grain, std::size_t count)
      : system_(system),
        arena_(arena),
        shift_(grain == Grain::blocks ? 0 : 5),
        words_(((count - 1) >> shift_) + 1),
        actors_(count),
        lanes_(
            std::clamp<std::size_t>(words_.size() / (grain == Grain::blocks ? 1 : 4), 1, arena.threads())) {}

  /// Marks the actors that are woken through it.
  class Unit final : public Waker {
   public:
    explicit Unit(Rota& rota) : Waker(rota.system_), rota_(rota) {}
    void wake(caf::resumable* actor) override { rota_.mark(static_cast<NumberedActor*>(actor)); }

   private:
    Rota& rota_;
  };

  void play_turn() {
    constexpr auto turn = 2 * time_slice;  // longer than one thread's, since it gathers all the lanes anew
    ends_ = Clock::now() + turn;
    lanes_.front().taken = true;
    if (lanes_.size() == 1) return arena_.execute([&] { work(0); });
    task_context_ = TaskContext::current();
    arena_.execute([&] {
      // A context of its own, so that cancelling the host's task drops no actor.
      tbb::task_group_context context(tbb::task_group_context::isolated);
      tbb::task_group helpers(context);
      helpers_ = &helpers;
      helpers.run_and_wait([&] { work(0); });
      helpers_ = nullptr;
    });
  }

  void forget_ready() {
    for (std::size_t word = 0; word < words_.size(); ++word) {
      for (auto bits = words_[word].bits.exchange(0); bits != 0; bits &= bits - 1)
        intrusive_ptr_release(static_cast<caf::resumable*>(actor_at(word, bits)));
    }
  }

  [[nodiscard]] bool any_ready() const {
    return std::ranges::any_of(words_, [](const Word& word) { return word.bits != 0; });
  }

 private:
  struct alignas(64) Word {
    std::atomic<std::uint32_t> bits;
  };
  struct alignas(64) Lane {
    std::atomic<bool> taken;
    /// Where its sweep goes on in the next turn.
    std::size_t cursor = 0;
  };

  [[nodiscard]] std::size_t first_word(std::size_t lane) const {
    return (lane * words_.size() + lanes_.size() - 1) / lanes_.size();
  }

  /// Of the lowest of these bits.
  [[nodiscard]] NumberedActor* actor_at(std::size_t word, std::uint32_t bits) const {
    return actors_[(word << shift_) + static_cast<std::size_t>(std::countr_zero(bits))];
  }

  void mark(NumberedActor* actor) {
    const std::size_t word = actor->number >> shift_;
    if (actors_[actor->number] == nullptr) actors_[actor->number] = actor;
    words_[word].bits.fetch_or(1U << (actor->number - (word << shift_)), std::memory_order_release);
    // A block runs for long, so the neighbour that it wakes cannot wait for the end of the sweep.
    if (shift_ == 0 && helpers_ != nullptr) call_helpers();
  }

  void call_helpers() {
    for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
      auto& taken = lanes_[lane].taken;
      if (taken.load(std::memory_order_relaxed) || Clock::now() >= ends_ || taken.exchange(true)) continue;
      if (!send_helper(lane)) return void(taken = false);
    }
  }

  /// An actor may be in the midst of a send, so a helper that cannot be had is simply done without.
  bool send_helper(std::size_t lane) noexcept {
    std::size_t borrowed = 0;
    try {
      borrowed = arena_.borrow(1);
      if (borrowed == 0) return false;
      helpers_->run([this, lane] {
        const TaskScope same(task_context_);
        const Finally dismiss([&] { arena_.give_back(1); });
        work(lane);
      });
      return true;
    } catch (const std::exception&) {
      arena_.give_back(borrowed);
      return false;
    }
  }

  bool run_word(std::size_t word, Unit& unit) {
    if (words_[word].bits.load(std::memory_order_relaxed) == 0) return false;
    std::array<NumberedActor*, 32> batch{};
    std::size_t count = 0;
    for (auto bits = words_[word].bits.exchange(0, std::memory_order_acquire); bits != 0; bits &= bits - 1) {
      batch[count++] = actor_at(word, bits);
    }
    // A vertex does so little that it mostly waits for memory. So each actor is fetched two turns ahead,
    // and what it points to one turn ahead.
    constexpr std::size_t cache_line = 64,
                          actor_bytes = sizeof(NumberedActor) +
                                        512;  // from CAF's control block, a line before it, to the site's end
    for (std::size_t k = 0; k < count + 2; ++k) {
      for (std::size_t byte = 0; k < count && byte < actor_bytes; byte += cache_line)
        __builtin_prefetch(reinterpret_cast<const std::byte*>(batch[k]) + byte - cache_line);
      if (k >= 1 && k <= count) batch[k - 1]->prefetch();
      if (k >= 2) run_actor(batch[k - 2], unit);
    }
    return true;
  }

  /// Runs a little from the far end of another lane's range.
  bool steal(std::size_t thief, Unit& unit) {
    for (std::size_t step = 1; step < lanes_.size(); ++step) {
      const auto lane = (thief + step) % lanes_.size();
      constexpr std::size_t portions = 64;  // a small one leaves the rest warm in its owner's cache
      std::size_t budget = words_.size() / portions + 1;
      const auto granted = budget;
      for (auto word = first_word(lane + 1); word-- > first_word(lane) && budget > 0;)
        budget -= run_word(word, unit) ? 1 : 0;
      if (budget < granted) return true;
    }
    return false;
  }

  void work(std::size_t lane) {
    // Waiting a moment keeps each actor in its own thread's cache, and is quicker than being woken again.
    constexpr auto before_stealing = std::chrono::microseconds(5);
    constexpr auto before_leaving = std::chrono::microseconds(300);
    Unit unit(*this);
    auto& cursor = lanes_[lane].cursor;
    const auto begin = first_word(lane);
    const auto size = first_word(lane + 1) - begin;
    auto last_own = Clock::now();
    for (auto now = last_own, last_any = now; true;) {
      bool ran = false;
      for (std::size_t step = 0; step < size && (!ran || now < ends_); ++step) {
        if (run_word(begin + cursor, unit)) {
          if (!std::exchange(ran, true)) call_helpers();
          now = Clock::now();
        }
        cursor = cursor + 1 == size ? 0 : cursor + 1;
      }
      if (ran) {
        last_own = last_any = now;
      } else {
        const bool stole = now - last_own > before_stealing && steal(lane, unit);
        now = Clock::now();
        if (stole) last_any = now;
        if (lanes_.size() == 1 || now - last_any > before_leaving) break;
      }
      if (now >= ends_ && (ran || now - last_own > 2 * before_stealing)) break;
    }
    lanes_[lane].taken = false;
  }

  caf::actor_system& system_;
  const Arena& arena_;
  TaskContext task_context_;
  unsigned shift_;
  std::vector<Word> words_;
  std::vector<NumberedActor*> actors_;
  std::vector<Lane> lanes_;
  Clock::time_point ends_;
  tbb::task_group* helpers_ = nullptr;
};

}  // namespace

struct Scheduler::Insides {
  Insides(caf::actor_system& system, const Arena& arena, Grain grain, std::size_t count)
      : rota(system, arena, grain, count) {}
  Rota rota;
  Rota::Unit unit{rota};
};

Scheduler::Scheduler(caf::actor_system& system, const Arena& arena, Grain grain, std::size_t count)
    : insides_(std::make_unique<Insides>(system, arena, grain, count)) {}
Scheduler::~Scheduler() { insides_->rota.forget_ready(); }

ExecutionUnit* Scheduler::unit() { return &insides_->unit; }
bool Scheduler::any_ready() const { return insides_->rota.any_ready(); }
void Scheduler::play_turn() { insides_->rota.play_turn(); }

}  // namespace agents::detail
