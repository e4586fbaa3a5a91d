#include "site/layout.hpp"

#include <algorithm>
#include <array>

#include "site/layout_steps.hpp"

namespace agents::detail {
namespace {

/// A small graph still gets so many tiles, to share among threads and blocks, and so many windows to sort its
/// rows in.
constexpr Index fewest_tiles = 16, fewest_windows = 8;

/// A tile's vectors stay in the first-level cache between the product and the work fused with it.
constexpr Index most_tile_rows = 512;
/// A kernel's call costs as much as some tens of rows. A graph too small for several such tiles gets smaller
/// ones.
constexpr Index least_tile_rows = 128;
constexpr std::size_t most_tile_work = 8192;

std::size_t work_of(const SparseMatrix& pattern, Index vertex) {
  return pattern.row(vertex).size() + row_work;
}

/// Brings rows of like length together, so that a group's lanes are all busy.
void sort_by_length(const SparseMatrix& pattern, std::span<Index> window) {
  constexpr Index lengths = 64;
  const auto length = [&](Index vertex) { return pattern.starts[vertex + 1] - pattern.starts[vertex]; };
  std::array<Index, lengths + 2> next{};
  for (const auto vertex : window) ++next[std::min(length(vertex), lengths) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  const auto long_rows = window.subspan(next[lengths]);
  const std::vector<Index> before(window.begin(), window.end());
  for (const auto vertex : before) window[next[std::min(length(vertex), lengths)]++] = vertex;
  std::ranges::stable_sort(long_rows, {}, length);
}

/// Appends the tiles of the positions up to `end`, and the work done by the end of each.
void add_tiles(Layout& layout, const SparseMatrix& pattern, Index end,
               std::vector<std::size_t>& work_before) {
  const auto rows =
      std::clamp(pattern.size() / fewest_tiles / (4 * group_rows) * 4 * group_rows,
                 pattern.size() > 2 * least_tile_rows ? least_tile_rows : group_rows, most_tile_rows);
  for (auto position = layout.tile_starts.back(); position < end;) {
    const auto last = std::min(end, position + rows);
    std::size_t work = 0;
    while (position < last && work < most_tile_work) {
      for (const auto group_end = std::min(last, position + group_rows); position < group_end; ++position) {
        work += work_of(pattern, layout.order[position]);
      }
    }
    layout.tile_starts.push_back(position);
    work_before.push_back(work_before.back() + work);
  }
}

void cut_into_blocks(Layout& layout, const SparseMatrix& pattern, Cut cut, const Team& team) {
  auto ends = cut.minimise ? regroup_for_small_cut(pattern, cut.blocks, layout.order) : std::vector<Index>{};
  const bool partitioned = !ends.empty();
  if (!partitioned) ends.push_back(pattern.size());

  const auto window =
      std::clamp(pattern.size() / fewest_windows / group_rows * group_rows, group_rows, most_tile_rows);
  std::vector<std::size_t> work_before{0};
  layout.tile_starts = {0};
  layout.site_tiles = {0};
  for (const auto end : ends) {
    const auto part = std::span(layout.order).subspan(layout.size(), end - layout.size());
    team.run((part.size() + window - 1) / window, part.size(), [&](std::size_t first, std::size_t last) {
      for (auto w = first; w < last; ++w) {
        sort_by_length(pattern,
                       part.subspan(w * window, std::min<std::size_t>(window, part.size() - w * window)));
      }
    });
    add_tiles(layout, pattern, end, work_before);
    layout.site_tiles.push_back(static_cast<Index>(layout.tile_starts.size() - 1));
  }
  if (partitioned) return;

  layout.site_tiles = {0};
  for (std::size_t block = 1; block <= cut.blocks; ++block) {
    const auto share = std::ranges::lower_bound(work_before, work_before.back() * block / cut.blocks);
    const auto tile = static_cast<Index>(share - work_before.begin());
    if (tile > layout.site_tiles.back()) layout.site_tiles.push_back(tile);
  }
}

/// Finds the links on which single vertices may elect their tree. The first channel's serve if they are
/// links of the graph and connect it, as they mostly do.
void prepare_election(Layout& layout, const Source& first, FunctionRef<const SparseMatrix&()> network,
                      std::span<const Index> positions, const Team& team) {
  auto components = first.hops <= 1 ? weak_components(*first.entries) : Classes{};
  if (components.count != 1) {
    components = weak_components(network());
    layout.tree_channel = static_cast<Index>(layout.channels.size());
    add_channel(layout, {&network()}, positions, team);
  }
  if (components.count == 1) {
    const auto& tree = layout.channels[layout.tree_channel];
    for (auto& channel : layout.channels) {
      channel.spans = !channel.links.empty() && channel.link_starts == tree.link_starts &&
                      std::ranges::equal(channel.links, tree.links, {}, &Link::peer, &Link::peer);
    }
    return;
  }
  layout.roots.resize(components.count);
  for (Index vertex = 0; vertex < positions.size(); ++vertex)
    layout.roots[components.of[vertex]] = positions[vertex];
  for (Index vertex = 0; vertex < positions.size(); ++vertex) {
    auto& root = layout.roots[components.of[vertex]];
    root = std::ranges::min(root, positions[vertex], {}, rank_of);
  }
  std::ranges::sort(layout.roots);
}

}  // namespace

Layout lay_out(std::span<const Source> sources, const SparseMatrix& guide,
               FunctionRef<const SparseMatrix&()> network, Cut cut, const Team& team,
               const BreadthFirstSearch* explored) {
  Layout layout;
  layout.grain = cut.grain;
  layout.order = locality_order(guide, explored);
  if (cut.grain == Grain::vertices) {
    layout.tile_starts.resize(guide.starts.size());
    std::iota(layout.tile_starts.begin(), layout.tile_starts.end(), Index{0});
    layout.site_tiles = layout.tile_starts;
  } else {
    cut_into_blocks(layout, guide, cut, team);
  }
  layout.total_sites = layout.sites();
  if (cut.grain == Grain::ranks) {
    // A rank with no vertices has one empty tile.
    if (guide.size() == 0) layout.tile_starts = {0, 0};
    layout.site_tiles = {0, static_cast<Index>(layout.tile_starts.size() - 1)};
    layout.total_sites = guide.ranks().size();
    layout.first_site = guide.ranks().rank();
    layout.first_position = guide.row_map().first();
  }
  layout.ghosts.resize(layout.sites());

  // Ghosts keep their numbers.
  std::size_t extent = 0;
  for (const auto& source : sources) extent = std::max(extent, source.entries->extent());
  Buffer<Index> positions(extent);
  std::iota(positions.begin() + guide.size(), positions.end(), guide.size());
  for (Index position = 0; position < guide.size(); ++position) positions[layout.order[position]] = position;
  for (const auto& source : sources) add_channel(layout, source, positions, team);
  if (cut.grain == Grain::vertices) prepare_election(layout, sources.front(), network, positions, team);
  return layout;
}

}  // namespace agents::detail
