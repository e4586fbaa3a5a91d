#pragma once

#include <numeric>

#include "site/job.hpp"
#include "site/kernel.hpp"
#include "site/product.hpp"

namespace agents::detail {

/// A site's local work: loops over its vertices, tile by tile, which the team's threads share.
class TileLoop {
 public:
  TileLoop(const Job& job, Index number, const Team& team);

  [[nodiscard]] const Layout& layout() const { return job_.layout; }
  [[nodiscard]] Index number() const { return job_.layout.first_site + local_; }
  [[nodiscard]] Index sites() const { return job_.layout.total_sites; }
  [[nodiscard]] const Team& team() const { return team_; }
  /// For a long step between two rounds. No rank may leave such a step alone.
  [[nodiscard]] CancellationScope cancellation_scope() const {
    return CancellationScope(job_.layout.grain == Grain::ranks ? Interrupt() : job_.interrupt);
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
  /// What an earlier job has left for this site. Null if nothing can be kept.
  [[nodiscard]] std::any* set_up() const { return job_.set_ups.empty() ? nullptr : &job_.set_ups[local_]; }
  /// Fills the block from the inputs that begin at `first`, each times its factor if there are any.
  template <Number T>
  void load(std::size_t first, Block<T> block, std::span<const double> factors = {}) {
    for (std::size_t j = 0; j < block.width; ++j) {
      if (!has_input(first + j)) refuse("the program lacks its input ", first + j);
    }
    const auto copy = [&](std::size_t begin, std::size_t end) {
      for (std::size_t j = 0; j < block.width; ++j) {
        const auto& given = *job_.inputs[first + j];
        const auto factor = factors.empty() ? 1 : factors[j];
        for (auto i = begin; i < end; ++i) block[i][j] = factor * narrow<T>(given[vertex(i)]);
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

  /// The sum over this site's vertices alone.
  template <Formula F>
  double share(F formula) {
    update(formula);
    return std::accumulate(sums_.begin(), sums_.begin() + static_cast<std::ptrdiff_t>(tiles()), 0.0);
  }

 protected:
  friend class Reductions;
  [[nodiscard]] std::size_t tiles() const {
    return job_.layout.site_tiles[local_ + 1] - job_.layout.site_tiles[local_];
  }

  const Job& job_;
  const Team& team_;
  Index local_;
  Index first_;
  Index size_;
  Index heft_ = 1;
  Index sum_width_ = 0;
  /// A row of partial sums for each tile; after a reduction, the totals.
  std::vector<double> sums_;
  /// Lies in the frame of the method's loop.
  const std::byte* last_kernel_ = nullptr;
};

}  // namespace agents::detail
