#include "network/simulation.hpp"

#include <deque>
#include <unordered_map>

#include "network/reliable_link.hpp"
#include "site/site.hpp"
#include "support/hash.hpp"
#include "support/permits.hpp"

namespace agents::detail {
namespace {

class Simulation final : Port {
 public:
  Simulation(const Job& job, const Options& options, NetworkLog& log)
      : job_(job), options_(options), log_(log), timing_{2, 2 * Time{options.delay} + 5} {}

  void run() {
    for (Index site = 0; site < job_.layout.sites() && proceed(); ++site) {
      sites_.emplace_back(job_, site, static_cast<Port&>(*this));
      act(site, [&] { sites_.back().start(); });
    }
    while (done_ < job_.layout.sites() && proceed()) {
      if (calendar_.empty())
        throw EngineFailure("the vertices wait for each other, and nothing is on its way");
      auto today = calendar_.extract(calendar_.begin());
      log_.clock = static_cast<std::uint64_t>(today.key());
      for (auto& [site, packet] : today.mapped().unseen) deliver(site, packet);
      for (auto& [end, frame] : today.mapped().arrivals) arrive(end, std::move(frame));
      for (const auto end : today.mapped().alarms) ring(end);
    }
    for (auto& site : sites_) site.leave();
  }

 private:
  using Time = ReliableLink::Time;

  /// A link's ends have the numbers 2k and 2k + 1.
  struct End {
    Index site;
    ReliableLink link;
    /// The earliest alarm that is set.
    std::optional<Time> alarm{};
  };
  struct Round {
    std::vector<std::pair<std::size_t, Frame>> arrivals;
    std::vector<std::size_t> alarms;
    /// For these sites, the packets of a snapshot. They take no link and no time.
    std::vector<std::pair<Index, Packet>> unseen;
  };

  [[nodiscard]] Time now() const { return static_cast<Time>(log_.clock); }

  template <std::invocable Work>
  void act(Index site, Work work) {
    if (sites_[site].done()) return;
    acting_ = site;
    work();
    done_ += sites_[site].done() ? 1 : 0;
  }

  std::size_t end_towards(Index peer) {
    const auto [low, high] = std::minmax(acting_, peer);
    const auto [entry, fresh] = first_ends_.try_emplace(std::uint64_t{low} << 32U | high, ends_.size());
    if (fresh) {
      for (const auto site : {low, high}) ends_.push_back({site, ReliableLink(timing_)});
    }
    return entry->second + (acting_ == low ? 0 : 1);
  }

  void send(Index site, Packet&& packet) override {
    if (sites_[acting_].awaits_snapshot())
      return void(calendar_[now()].unseen.emplace_back(site, std::move(packet)));
    const auto end = end_towards(site);
    const auto kind = sites_[acting_].business();
    if (!has_faults(options_)) return transmit(end, kind, {.packet = std::move(packet)});
    transmit(end, kind, ends_[end].link.send(std::move(packet), now()));
    set_alarm(end);
  }

  bool proceed() override {
    // In steps of a vertex: the one costs a look at the clock, and the other is about a time slice.
    constexpr unsigned between_looks = 256, between_turns = 65'536;
    if (asked_++ % between_looks == 0) {
      if (asked_ % between_turns == 1) Permit::take_turn(job_.interrupt);
      is_halted_ = is_halted_ || job_.interrupt.requested();
    }
    return !is_halted_;
  }

  void transmit(std::size_t end, Transmission::Kind kind, Frame&& frame) {
    const auto draw = 2 * log_.transmissions++;
    const auto seed = ~options_.seed;
    Transmission record{kind, job_.layout.vertex(ends_[end].site), job_.layout.vertex(ends_[end ^ 1U].site),
                        log_.clock};
    if (uniform(seed, draw) < options_.loss) {
      ++log_.lost;
    } else {
      record.arrival =
          log_.clock + 1 + static_cast<std::uint64_t>(uniform(seed, draw + 1) * (options_.delay + 1.0));
      calendar_[static_cast<Time>(*record.arrival)].arrivals.emplace_back(end ^ 1U, std::move(frame));
    }
    if (options_.trace) options_.trace(record);
  }

  void deliver(Index site, Packet& packet) {
    if (!is_halted_) act(site, [&] { sites_[site].deliver(std::move(packet)); });
  }

  void arrive(std::size_t end, Frame&& frame) {
    if (is_halted_) return;
    const auto site = ends_[end].site;
    if (!has_faults(options_)) return deliver(site, frame.packet);
    ends_[end].link.receive(std::move(frame), now());
    while (auto packet = ends_[end].link.take()) deliver(site, *packet);
    set_alarm(end);
  }

  void set_alarm(std::size_t end) {
    const auto wanted = ends_[end].link.next_poll();
    auto& alarm = ends_[end].alarm;
    if (!wanted || (alarm && *alarm <= std::max(*wanted, now() + 1))) return;
    alarm = std::max(*wanted, now() + 1);
    calendar_[*alarm].alarms.push_back(end);
  }

  void ring(std::size_t end) {
    if (ends_[end].alarm != now()) return;
    ends_[end].alarm.reset();
    if (auto frame = ends_[end].link.poll(now())) {
      const bool is_resend = frame->number != 0;
      log_.resent += is_resend ? 1 : 0;
      transmit(end, is_resend ? Transmission::Kind::resend : Transmission::Kind::acknowledgement,
               *std::move(frame));
    }
    set_alarm(end);
  }

  const Job& job_;
  const Options& options_;
  NetworkLog& log_;
  ReliableLink::Timing timing_;
  std::deque<Site> sites_;
  std::vector<End> ends_;
  std::unordered_map<std::uint64_t, std::size_t> first_ends_;
  std::map<Time, Round> calendar_;
  Index acting_ = 0;
  Index done_ = 0;
  std::uint64_t asked_ = 0;
  bool is_halted_ = false;
};

}  // namespace

void simulate(const Job& job, const Options& options, NetworkLog& log) {
  Simulation(job, options, log).run();
}

}  // namespace agents::detail
