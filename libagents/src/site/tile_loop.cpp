#include "site/tile_loop.hpp"

namespace agents::detail {

TileLoop::TileLoop(const Job& job, Index number, const Team& team)
    : job_(job),
      team_(team),
      local_(number - job.layout.first_site),
      first_(job.layout.site_start(local_)),
      size_(job.layout.site_start(local_ + 1) - first_) {}

void TileLoop::sweep(FunctionRef<void(std::size_t, std::size_t)> first, Pass second) {
  const auto& layout = job_.layout;
  const auto first_tile = layout.site_tiles[local_];
  const auto tiles = this->tiles();
  sum_width_ = static_cast<Index>(second.width);
  if (first) last_kernel_ = second.run.address();
  if (sums_.size() < tiles * sum_width_) sums_.resize(tiles * sum_width_);
  const auto run_tile = [&](std::size_t tile, std::size_t begin, std::size_t end) {
    if (first) first(begin, end);
    if (second.run) second.run(begin, end, sums_.data() + tile * second.width);
  };
  if (tiles == 1) return run_tile(0, 0, size_);

  // Threads split the same scale of work in every sweep, so each finds its vertices in its own cache.
  const auto& starts = layout.channels.front().starts;
  const auto work_before = [&](Index position) {
    return std::size_t{starts[position] - starts[first_]} + std::size_t{position - first_} * row_work;
  };
  const std::span tile_starts(layout.tile_starts.data() + first_tile, tiles);
  const auto work = work_before(first_ + size_);
  team_.run(work, work * heft_, [&](std::size_t from, std::size_t to) {
    const auto from_tile = std::ranges::lower_bound(tile_starts, from, {}, work_before) - tile_starts.begin();
    for (auto tile = static_cast<std::size_t>(from_tile); tile < tiles && work_before(tile_starts[tile]) < to;
         ++tile) {
      run_tile(tile, tile_starts[tile] - first_, layout.tile_starts[first_tile + tile + 1] - first_);
    }
  });
}

void TileLoop::sweep(Index channel, Half half, FunctionRef<void(std::size_t, std::size_t)> first,
                     Pass second) {
  const auto& plan = job_.layout.channels[channel];
  if (job_.layout.grain != Grain::ranks || plan.inner_tiles.empty() || plan.outer_tiles.empty()) {
    if (half == Half::with_ghosts) sweep(first, second);
    return;
  }
  sum_width_ = static_cast<Index>(second.width);
  if (sums_.size() < tiles() * sum_width_) sums_.resize(tiles() * sum_width_);
  const auto& chosen = half == Half::before_ghosts ? plan.inner_tiles : plan.outer_tiles;
  const auto& starts = job_.layout.tile_starts;
  const auto work = (plan.columns.size() + size_ * row_work) / tiles() * chosen.size();
  team_.run(chosen.size(), work * heft_, [&](std::size_t from, std::size_t to) {
    for (const auto tile : std::span(chosen).subspan(from, to - from)) {
      first(starts[tile], starts[tile + 1]);
      if (second.run) second.run(starts[tile], starts[tile + 1], sums_.data() + tile * second.width);
    }
  });
}

}  // namespace agents::detail
