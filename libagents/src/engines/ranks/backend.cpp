// The `mpi` engine: each rank is its own caller, and runs one site on the rows that it holds.
#include "engines/backend.hpp"

#include <thread>

#include "agents/detail/memory.hpp"
#include "agents/detail/parts.hpp"
#include "engines/tbb/arena.hpp"
#include "model/data.hpp"
#include "site/site.hpp"
#include "support/limits.hpp"

namespace agents::detail {
namespace {

/// Carries a site's packets, and has all ranks stop in the same round.
class RankPort final : public Port {
 public:
  RankPort(const Ranks& ranks, const Interrupt& interrupt)
      : ranks_(ranks), interrupt_(interrupt), is_watched_(ranks.allreduce_or(interrupt.possible())) {}

  void run(Site& site) {
    site.start();
    while (!site.done() && !stopped_) {
      std::vector<Packet> packets;
      for (const auto peer : std::exchange(awaited_, {})) {
        const auto buffer = ranks_.receive(peer);
        MessageReader in(buffer);
        const auto round = static_cast<Index>(in.whole());
        const auto slot = in.index();
        packets.emplace_back(round, slot, std::span(buffer).subspan(header));
      }
      ranks_.finish_sending();
      if (must_look()) combine({}, 0);
      if (stopped_) return;
      if (packets.empty()) site.resume();
      for (auto& packet : packets) site.deliver(std::move(packet));
    }
  }

  void send(Index site, Packet&& packet) override {
    MessageBuffer buffer;
    buffer.reserve(header + packet.values().size());
    buffer.assign({static_cast<double>(packet.round), static_cast<double>(packet.slot)});
    buffer.insert(buffer.end(), packet.values().begin(), packet.values().end());
    ranks_.send(site, std::move(buffer));
    // Links run both ways.
    awaited_.push_back(site);
  }
  void expect(Index site, std::size_t size) override { ranks_.expect(site, header + size); }
  void combine(std::span<double> values, std::size_t added) override {
    sums_.assign(values.begin(), values.end());
    sums_.push_back(interrupt_.requested() ? 1 : 0);
    ranks_.allreduce(sums_, std::min(added, values.size()));
    std::copy_n(sums_.begin(), values.size(), values.begin());
    stopped_ = sums_.back() > 0;
    rounds_unwatched_ = 0;
  }
  void alltoall(MessageBuffers& buffers) override { ranks_.alltoall(buffers); }
  bool proceed() override {
    ++rounds_unwatched_;
    return !stopped_ && !must_look();
  }

 private:
  static constexpr std::size_t header = 2;

  static constexpr std::size_t most_unwatched = 32;
  /// A request to stop rides on the global sums. A method that takes none gets a few for that alone.
  [[nodiscard]] bool must_look() const { return is_watched_ && rounds_unwatched_ >= most_unwatched; }

  const Ranks& ranks_;
  const Interrupt& interrupt_;
  bool is_watched_;
  bool stopped_ = false;
  std::size_t rounds_unwatched_ = 0;
  std::vector<Index> awaited_;
  std::vector<double> sums_;
};

/// By default, a rank shares its cpuset with the ranks that have the same one, and its host with all.
Concurrency share_of(const Concurrency& concurrency, const Communicator::Address& address) {
  if (!address.allows_threads) return 1;
  if (Access::threads(concurrency) > 0) return concurrency;
  const auto host = std::min<double>(std::thread::hardware_concurrency(), limits_of_control_groups().cores);
  return std::max<std::size_t>(1, std::min(usable_cores() / address.on_same_cores,
                                           static_cast<std::size_t>(std::ceil(host)) / address.on_host));
}

class RanksBackend final : public Backend {
 public:
  RanksBackend(std::unique_ptr<Communicator> communicator, const Concurrency& concurrency)
      : arena_(share_of(concurrency, communicator->address())), ranks_(std::move(communicator)) {}

  [[nodiscard]] EngineKind kind() const override { return EngineKind::mpi; }
  [[nodiscard]] Capabilities capabilities() const override { return {}; }
  [[nodiscard]] Cut cut(const LostWorkers& /*excluded*/) const override { return {Grain::ranks}; }
  [[nodiscard]] const Team& team() const override { return arena_; }
  [[nodiscard]] const Ranks& ranks() const override { return ranks_; }

  // The site stays on the calling thread, which may be the only one that MPI allows.
  void run(const Job& job, const LostWorkers& /*excluded*/) override {
    RankPort port(ranks_, job.interrupt);
    Site site(job, ranks_.rank(), port, arena_);
    port.run(site);
    site.leave();
  }

 private:
  Arena arena_;
  Ranks ranks_;
};

}  // namespace

std::shared_ptr<Backend> backend_on(std::unique_ptr<Communicator> communicator,
                                    const Concurrency& concurrency) {
  return std::make_shared<RanksBackend>(std::move(communicator), concurrency);
}

}  // namespace agents::detail
