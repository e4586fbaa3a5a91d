#pragma once

#include <algorithm>
#include <array>
#include <coroutine>
#include <vector>

#include "site/graph_tree.hpp"
#include "site/job.hpp"
#include "site/packet.hpp"
#include "site/product.hpp"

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
};

/// Which of the counts a round goes to. The final check goes to none.
enum class Phase : std::uint8_t { setup, iterations, check };

/// A set of vertices with their rows and columns: one vertex, a block, or the whole graph.
///
/// A site is a state machine with no thread of its own. Its engine calls it from one thread at a time, and
/// may deliver packets in any order, even before `start`.
class Site {
 public:
  /// Suspends the program until the exchange or sum that was just begun is complete.
  struct [[nodiscard]] Wait {
    Site* site = nullptr;
    [[nodiscard]] bool await_ready() const {
      return site == nullptr || (site->port_.proceed() && site->missing_ == 0);
    }
    void await_suspend(std::coroutine_handle<> program) const { site->waiting_ = program; }
    void await_resume() const {}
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
  [[nodiscard]] bool done() const { return awaiting_ == Awaiting::nothing_more || program_.done(); }
  /// Asks the processor for the memory that the next round will touch.
  void prefetch() const;
  /// Adds an object to that memory. The latest few are remembered.
  void keep_warm(const auto* object) {
    std::shift_right(warm_.begin(), warm_.end(), 1);
    warm_.front() = reinterpret_cast<const std::byte*>(object);
  }
  /// The packets kept for rounds that have not begun here.
  [[nodiscard]] std::size_t early_packets() const { return early_.size(); }
  /// What the packets that it sends now are for.
  [[nodiscard]] Transmission::Kind business() const;

  // Local work.
  [[nodiscard]] Index number() const { return number_; }
  [[nodiscard]] Index sites() const { return job_.layout.total_sites; }
  [[nodiscard]] const Team& team() const { return team_; }
  /// For a long step between two rounds. No rank may leave such a step alone.
  [[nodiscard]] Watch watch() const {
    return Watch(job_.layout.grain == Grain::ranks ? Interrupt() : job_.interrupt);
  }
  /// Says that sweeps do the work of so many vectors, which makes smaller graphs worth sharing among threads.
  void weigh_sweeps(std::size_t vectors) { heft_ = static_cast<Index>(vectors); }
  [[nodiscard]] std::size_t size() const { return size_; }
  /// The length of a vector: the site's own vertices, then room for its ghosts.
  [[nodiscard]] std::size_t extent() const { return size_ + job_.layout.ghosts[local_]; }
  [[nodiscard]] std::size_t position(std::size_t i) const { return job_.layout.first_position + first_ + i; }
  [[nodiscard]] Index vertex(std::size_t i) const {
    return job_.layout.vertex(first_ + static_cast<Index>(i));
  }
  [[nodiscard]] Rows rows(Index channel) const { return {job_.layout.channels.at(channel), first_}; }
  [[nodiscard]] bool has_input(std::size_t input) const {
    return input < job_.inputs.size() && job_.inputs[input] != nullptr;
  }
  /// Fills the block from the inputs that begin at `first`.
  template <Number T>
  void load(std::size_t first, Block<T> block) {
    for (std::size_t j = 0; j < block.width; ++j) {
      if (!has_input(first + j)) refuse("the program lacks its input ", first + j);
    }
    const auto copy = [&](std::size_t begin, std::size_t end) {
      for (std::size_t j = 0; j < block.width; ++j) {
        const auto& given = *job_.inputs[first + j];
        for (auto i = begin; i < end; ++i) block[i][j] = narrow<T>(given[vertex(i)]);
      }
    };
    sweep(copy, {});
  }

  /// Runs `first` and then `second` on each tile, while the tile is in the cache. Keeps the second's sums.
  void sweep(FunctionRef<void(std::size_t begin, std::size_t end)> first, Pass second);
  void sweep(Pass pass) { sweep({}, pass); }
  /// One sweep in two halves, around the wait for a channel's exchange. A rank's first half has the tiles
  /// that read no ghost, and any other site's has none.
  enum class Half : std::uint8_t { before_ghosts, with_ghosts };
  void sweep(Index channel, Half half, FunctionRef<void(std::size_t begin, std::size_t end)> first,
             Pass second);
  template <Formula F>
  void update(F formula) {
    sweep(Kernel(formula));
  }

  // One round with the neighbours: fills the ghosts of the block.
  Wait exchange(Index channel, Block<double> vectors);
  /// The same over links that the program has made itself.
  Wait exchange(const Halo& halo, Block<double> vectors) { return exchange(halo.links, halo.sends, vectors); }
  /// One round with every other site: sends letters[k] to site k, and replaces it with what that one sent.
  Wait swap_letters(Letters& letters);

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
  /// Adds one number from each site.
  Wait add_up(double own);
  /// The sum over this site's vertices alone.
  template <Formula F>
  double share(F formula) {
    update(formula);
    return std::accumulate(sums_.begin(), sums_.begin() + static_cast<std::ptrdiff_t>(tiles()), 0.0);
  }

  // Sums that do not hold the method up: their letters ride on its own messages.
  /// Whether this site is a vertex whose exchanges have been reaching all its neighbours. All sites agree.
  [[nodiscard]] bool sums_can_ride() const { return has_spanned_; }
  /// Sends off what the last sweep left.
  void post_sum(Index added = max_size);
  /// All sites find the oldest sum due in the same round.
  [[nodiscard]] bool sum_is_due() const { return posted_ > 0 && tree_->is_due(); }
  /// Moves the oldest sum to `totals`.
  void take_sum();
  /// Makes all due, by letters that travel by themselves.
  Wait await_sums();
  void forget_sums();

  // Reports to the caller.
  void enter(Phase phase) { phase_ = phase; }
  [[nodiscard]] std::uint64_t iterations() const { return counts_.iterations; }
  /// Counts an iteration that has just produced `iterate`, and hands in a snapshot if one is due. If the
  /// residual is that of a much earlier iterate, `measured` is that one.
  Wait tick(Block<double> iterate, std::optional<double> residual, const double* measured = nullptr);
  /// Says that the answer is an earlier iterate.
  void rewind(std::uint64_t iteration) { counts_.iterations = iteration; }
  [[nodiscard]] bool snapshot_is_next() const {
    return !is_inner_ && (job_.last_round != 0 || is_snapshot(counts_.iterations + 1));
  }
  /// The iterations of an inner solve count, but their iterates are of no use to the caller.
  void set_inner(bool inner) { is_inner_ = inner; }
  /// Has each later tick tell a listener its residual.
  using Listener = FunctionRef<void(double residual, const double* measured)>;
  void listen(Listener listener) { listener_ = listener; }
  void answer(Block<double> block) { deposit(Deposit::answer, block); }

 private:
  enum class Awaiting : std::uint8_t { ghosts, letters, blocks, totals, tree, nothing_more };

  Wait exchange(std::span<const Link> links, std::span<const Index> sends, Block<double> vectors);
  void fold_tiles();
  void begin(Awaiting what, std::size_t packets);
  void count_round(std::size_t messages, std::size_t values);
  void accept(Packet& packet);
  void unpack(const Packet& packet);
  void gather_blocks();
  void send_to_block(Index block, Packet&& packet);
  void read_letters_that_rode();
  void send_letters_alone();
  void deposit(Deposit kind, Block<double> block);
  void finish_if_done();
  [[nodiscard]] bool is_snapshot(std::uint64_t iteration) const {
    return job_.snapshot_interval != 0 && iteration % job_.snapshot_interval == 0;
  }
  [[nodiscard]] std::size_t tiles() const {
    return job_.layout.site_tiles[local_ + 1] - job_.layout.site_tiles[local_];
  }

  const Job& job_;
  Port& port_;
  const Team& team_;
  Index number_;
  Index local_;
  Index first_;
  Index size_;

  Index heft_ = 1;
  Index round_ = 0;
  Index missing_ = 0;
  Index sum_width_ = 0;
  Index added_ = 0;
  /// The sums that were posted, and are not yet taken.
  std::uint8_t posted_ = 0;
  Awaiting awaiting_ = Awaiting::ghosts;
  Phase phase_ = Phase::setup;
  bool is_inner_ = false;
  bool has_spanned_ = false;
  /// Whether the present exchange carries the tree's letters.
  bool carries_letters_ = false;
  /// Whether the program waits for the very sum that it has just posted.
  bool is_reducing_ = false;
  Listener listener_;
  Block<double> vectors_;
  std::span<const Link> links_;
  Letters* letters_ = nullptr;
  std::vector<Packet> early_;
  /// The other blocks' partial sums, or the letters that rode in this round.
  std::vector<Packet> gathered_;
  std::unique_ptr<GraphTree> tree_;
  /// A row of partial sums for each tile; after a reduction, the totals.
  std::vector<double> sums_;
  Counts counts_;
  /// Lies in the frame of the method's loop.
  const std::byte* last_kernel_ = nullptr;
  std::array<const std::byte*, 5> warm_{};
  std::coroutine_handle<> waiting_;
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
    return extent < 512 ? extent : (extent + 511) / 512 * 512 + 72;
  }

  std::size_t stride_;
  Buffer<T> values_;
};

}  // namespace agents::detail
