#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "comm/sparse_matrix.hpp"
#include "comm/topology.hpp"
#include "support/buffer.hpp"

// How a problem is cut into sites. A vertex's *position* is its place in the order that the layout chose.
namespace agents::detail {

/// Within a tile, each full group of so many rows interleaves its entries, one for each vector lane.
inline constexpr Index group_rows = 8;
/// What a row costs beside its entries, in entries.
inline constexpr std::size_t row_work = 6;

/// One matrix, cut by sites. Each site reads only its own stretch of every array.
///
/// A site numbers its own vertices from 0, and after them its ghosts: the other sites' vertices that its
/// rows mention.
struct Channel {
  /// The off-diagonal entries, by position. A full group stores as many entries as its shortest row has
  /// from each row in turn; then comes the rest of each row.
  Buffer<Index> starts;
  Buffer<Index> columns;
  /// Empty if every entry is `uniform`. With `codes`, entry k is real[codes[k]]: a large matrix with few
  /// distinct values then moves half the bytes. `imag` is empty if the entries are real.
  Buffer<double> real;
  Buffer<std::uint16_t> codes;
  Buffer<double> imag;
  double uniform = 0;
  Buffer<double> diagonal_real;
  Buffer<double> diagonal_imag;

  /// By site, with ascending peers.
  std::vector<Index> link_starts;
  std::vector<Link> links;
  /// The sender's own numbers of the vertices that each link carries.
  std::vector<Index> sends;
  /// The most hops that a link spans.
  Index hops = 0;
  /// Whether these are the very links of the tree's election, and they connect all vertices.
  bool spans = false;
  /// On a rank: the tiles that read no ghost, and the others.
  std::vector<Index> inner_tiles;
  std::vector<Index> outer_tiles;

  [[nodiscard]] std::span<const Link> links_of(Index site) const {
    return {links.data() + link_starts[site], links.data() + link_starts[site + 1]};
  }
};

/// Orders the vertices in an election. No two are alike, and neighbours' have nothing to do with each other,
/// so a vertex changes its mind about the root only some log n times.
constexpr Index rank_of(Index site) {
  site = (site ^ (site >> 16U)) * 0x7feb352dU + 1;
  site = (site ^ (site >> 15U)) * 0x846ca68bU;
  return site ^ (site >> 16U);
}

/// With `ranks`, each process lays out only the rows that it holds, as its one site.
enum class Grain : std::uint8_t { vertices, blocks, ranks };

struct Layout {
  Grain grain = Grain::blocks;
  /// In the whole run. This layout holds them all, or in a worker or a rank only `first_site`.
  Index total_sites = 1;
  Index first_site = 0;
  std::uint64_t first_position = 0;
  /// The vertex at each position. Empty in a worker, where data comes in the order of positions.
  Buffer<Index> order;
  /// A tile is the unit of work and of summation. Tiles do not depend on the number of threads or blocks,
  /// so neither do the bits of a sum.
  std::vector<Index> tile_starts;
  std::vector<Index> site_tiles;
  /// By site, the most ghosts in any channel.
  std::vector<Index> ghosts;
  std::vector<Channel> channels;
  /// For single vertices: the channel over whose links they elect a tree.
  Index tree_channel = 0;
  /// If those links leave several components: the sites that they will elect, ascending.
  std::vector<Index> roots;

  [[nodiscard]] std::span<const Link> tree_links(Index site) const {
    return channels[tree_channel].links_of(site - first_site);
  }
  [[nodiscard]] Index size() const { return tile_starts.back(); }
  [[nodiscard]] Index sites() const { return static_cast<Index>(site_tiles.size() - 1); }
  [[nodiscard]] Index site_start(Index site) const { return tile_starts[site_tiles[site]]; }
  [[nodiscard]] Index vertex(Index position) const { return order.empty() ? position : order[position]; }
};

/// How an engine wants the graph cut.
struct Cut {
  Grain grain = Grain::blocks;
  /// The most blocks. A small graph may get fewer.
  Index blocks = 1;
  /// Whether edges between blocks are dear enough to pay for a partitioner.
  bool minimise = false;

  friend bool operator==(const Cut&, const Cut&) = default;
};

/// A matrix to become a channel: `factor` times the entries, plus `diagonal_factor` times a diagonal.
struct Source {
  const SparseMatrix* entries = nullptr;
  double factor = 1;
  Index hops = 1;
  std::span<const double> added_diagonal{};
  double diagonal_factor = 0;
};

/// Cuts the sources along `guide`, a pattern that tells which vertices belong together. `explored` spares
/// it a search of the guide. `network` gives the communication graph, if single vertices need it.
Layout lay_out(std::span<const Source> sources, const SparseMatrix& guide,
               FunctionRef<const SparseMatrix&()> network, Cut cut, const Team& team,
               const BreadthFirstSearch* explored = nullptr);

}  // namespace agents::detail
