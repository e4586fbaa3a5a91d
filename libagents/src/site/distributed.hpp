#pragma once

#include "algebra/compressed.hpp"
#include "site/linear_map.hpp"

// Sparse matrices that sites build together while they run. Each holds a stretch of the rows. Nothing here
// depends on where the stretches end, so neither do the bits.
namespace agents::detail {

/// Which stretch of some things each site owns.
struct Shares {
  /// By site, and then the total.
  std::vector<std::size_t> starts{};

  [[nodiscard]] std::size_t total() const { return starts.back(); }
  [[nodiscard]] Index owner(std::size_t thing) const {
    return static_cast<Index>(std::ranges::upper_bound(starts, thing) - starts.begin() - 1);
  }
};

Task<Shares> share_out(Site& site, std::size_t own);

/// The links that bring a site the values that its rows mention. Its own come first, and then its ghosts.
struct Halo {
  /// The global number of the site's first own value, and how many it has.
  Index first = 0;
  Index own = 0;
  /// The ghosts' global numbers, ascending.
  std::vector<Index> ghosts{};
  std::vector<Link> links{};
  std::vector<Index> sends{};

  [[nodiscard]] std::size_t extent() const { return own + ghosts.size(); }
  [[nodiscard]] Index global(Index local) const { return local < own ? first + local : ghosts[local - own]; }
  Site::Wait fill(Site& site, Block<double> block) const { return site.exchange(links, sends, block); }
};

/// Renumbers global columns as local ones.
Task<Halo> localise(Site& site, const Shares& shares, std::span<Index> columns);

/// The site's rows of A, each with its diagonal first, and with global columns. A must be a matrix.
template <Number T>
Task<Compressed<T>> copy_rows(Site& site, const ShiftedMap<T>& a);

/// Appends the rows that other sites hold of the halo's ghosts. Columns are global.
template <Number T>
Task<> append_ghost_rows(Site& site, const Halo& halo, Compressed<T>& matrix);

/// The adjoint of a matrix with global columns, of which this site holds the first `rows.own` rows.
template <Number T>
Task<Compressed<T>> adjoint(Site& site, const Compressed<T>& matrix, const Halo& rows, const Shares& columns);

}  // namespace agents::detail
