#pragma once

#include "site/halo_exchange.hpp"
#include "site/reductions.hpp"

namespace agents::detail {

/// A set of vertices with their rows and columns: one vertex, a block, or the whole graph.
///
/// A site is a state machine with no thread of its own. Its engine calls it from one thread at a time, and
/// may deliver packets in any order, even before `start`.
class Site : public TileLoop, public Monitor {
 public:
  /// Suspends the program until the exchange or sum that was just begun is complete.
  struct [[nodiscard]] Wait {
    Site* site = nullptr;
    [[nodiscard]] bool await_ready() const {
      return site == nullptr || (site->mail_.port.proceed() && site->mail_.missing == 0);
    }
    void await_suspend(std::coroutine_handle<> program) const { site->mail_.waiting = program; }
    void await_resume() const {
      if (site != nullptr) site->awaits_snapshot_ = false;
    }
  };
  template <std::size_t N>
  struct [[nodiscard]] Totals : Wait {
    [[nodiscard]] std::array<double, N> await_resume() const {
      std::array<double, N> totals{};
      std::copy_n(site->sums_.begin(), N, totals.begin());
      return totals;
    }
  };

  Site(const Job& job, Index number, Port& port, const Team& team = Team::alone());

  // For the engine. These throw what the program throws.
  void start();
  void deliver(Packet&& packet);
  void resume();
  /// Reports the counts of a site that is dropped before its end.
  void leave() const;
  [[nodiscard]] bool done() const {
    return mail_.awaiting == Mailbox::Awaiting::nothing_more || program_.done();
  }
  /// Asks the processor for the memory that the next round will touch.
  void prefetch() const;
  /// Adds an object to that memory. The latest few are remembered.
  void keep_warm(const auto* object) {
    std::shift_right(warm_.begin(), warm_.end(), 1);
    warm_.front() = reinterpret_cast<const std::byte*>(object);
  }
  /// The packets kept for rounds that have not begun here.
  [[nodiscard]] std::size_t early_packets() const { return mail_.early.size(); }
  /// What the packets that it sends now are for.
  [[nodiscard]] Transmission::Kind business() const;

  // One round with the neighbours: fills the ghosts of the block.
  Wait exchange(Index channel, Block<double> vectors);
  /// The same over links that the program has made itself.
  Wait exchange(const Halo& halo, Block<double> vectors) {
    return exchange(halo.links, halo.sends, vectors, {});
  }
  /// One round with every other site: sends messages[k] to site k, and replaces it with what that one sent.
  Wait swap_buffers(MessageBuffers& buffers);

  // The only operations that are not local. They combine what the last sweep left.
  /// Adds the first so many terms over all vertices, and takes the maximum of each of the others.
  Wait reduce(Index added = max_size);
  [[nodiscard]] std::span<const double> totals() const { return sums_; }
  template <std::size_t N>
  Totals<N> sum() {
    return {reduce()};
  }
  template <Formula F>
  Totals<Kernel<F>::width> sum(F formula) {
    update(formula);
    return sum<Kernel<F>::width>();
  }
  template <Formula F>
  Totals<1> maximum(F formula) {
    const auto largest = [&](std::size_t begin, std::size_t end, double* partial) {
      *partial = begin < end ? formula(begin) : -HUGE_VAL;
      for (auto i = begin + 1; i < end; ++i) *partial = std::max(*partial, formula(i));
    };
    sweep(Pass{largest, 1});
    return {reduce(0)};
  }
  /// Takes `width` sums over the sites. This site's term is `own` in the sum at `place`, and 0 in the others.
  Wait add_up(double own, Index place = 0, Index width = 1);

  // Sums that do not hold the method up, as in `Reductions`.

  /// Whether this site is a vertex whose exchanges have been reaching all its neighbours. All sites agree.
  [[nodiscard]] bool sums_can_ride() const { return has_spanned_; }
  Reductions& riding_sums() { return reductions_; }
  Wait await_sums();

  // Reports to the caller.

  /// Passes the news on to the caller, if a report is due.
  void report(const Progress& news);
  /// Counts an iteration that has just produced `iterate`, and hands in a snapshot if one is due. `latest` is
  /// the last iterate that there is news of. If that is a much earlier one, `measured` holds it.
  Wait tick(Block<double> iterate, const Progress& latest, const double* measured = nullptr);
  /// The same for the usual step, which measures the iterate that it starts from.
  Wait tick(Block<double> iterate, std::optional<double> residual_before) {
    return tick(iterate, {iterations() + (residual_before ? 0 : 1), residual_before});
  }
  [[nodiscard]] bool snapshot_is_next() const {
    return !is_inner_ && (job_.last_round != 0 || is_snapshot(counts_.iterations + 1));
  }
  void answer(Block<double> block) { deposit(Deposit::answer, block); }

 private:
  Wait exchange(std::span<const Link> links, std::span<const Index> sends, Block<double> vectors,
                std::span<const Packet> riders);
  /// For the round that has just begun.
  Wait wait();
  void accept(Packet& packet);
  void deposit(Deposit kind, Block<double> block);
  void finish_if_done();
  [[nodiscard]] bool is_snapshot(std::uint64_t iteration) const {
    return job_.snapshot_interval != 0 && iteration % job_.snapshot_interval == 0;
  }

  bool has_spanned_ = false;
  Mailbox mail_;
  HaloExchange halo_;
  Reductions reductions_{*this, mail_, *this};
  MessageBuffers* buffers_ = nullptr;
  std::array<const std::byte*, 4> warm_{};
  Task<Finding> program_;
};

/// A site's blocks of one width, freed together. They start as zeros.
template <Number T>
class Workspace {
 public:
  Workspace(Site& site, std::size_t count, std::size_t width = 1)
      : stride_(padded(site.extent() * width)), values_(stride_ * count) {
    const auto clear = [&](std::size_t begin, std::size_t end) {
      const auto stop = end == site.size() ? stride_ : end * width;
      for (std::size_t k = 0; k < count; ++k) std::fill((*this)[k] + begin * width, (*this)[k] + stop, T{});
    };
    site.sweep(clear, {});
    if (count > 0) site.keep_warm(values_.data());
  }

  [[nodiscard]] T* operator[](std::size_t k) { return values_.data() + k * stride_; }

 private:
  /// Long vectors start on cache lines, and at different offsets in a page, so that they share no cache set.
  static std::size_t padded(std::size_t extent) {
    constexpr std::size_t page = 512, nine_lines = 72;
    return extent < page ? extent : (extent + page - 1) / page * page + nine_lines;
  }

  std::size_t stride_;
  Buffer<T> values_;
};

}  // namespace agents::detail
