#pragma once

#include "algebra/sparse/csr_matrix.hpp"
#include "site/linear_map.hpp"

// Sparse matrices that sites build together while they run. Each holds a stretch of the rows. Nothing here
// depends on where the stretches end, so neither do the bits.
namespace agents::detail {

/// A site's rows, and what their columns stand for.
template <Number T>
struct LocalRows {
  CsrMatrix<T> rows{};
  Halo halo{};
};

Task<Ownership> allgather_sizes(Site& site, std::size_t own);
/// The sum of one number from each site.
Task<std::uint64_t> allreduce_count(Site& site, std::size_t own);

/// Keeps the ghosts that the columns mention, and links the halo to their owners.
Task<> link_up(Site& site, const Ownership& ownership, Halo& halo, std::span<Index> columns);

/// Fills the block's ghosts over a halo that links sites which are no neighbours. Ranks relay such values, so
/// that none needs a connection to all the others.
Task<> exchange_far(Site& site, const Halo& halo, Block<double> vectors);

/// The site's rows of A, each with its diagonal first. A must be a matrix. The halo has no links yet.
template <Number T>
Task<LocalRows<T>> copy_rows(Site& site, const ShiftedMap<T>& a);

/// Appends the rows that other sites hold of the halo's ghosts.
template <Number T>
Task<> append_ghost_rows(Site& site, const Halo& halo, LocalRows<T>& matrix);

/// The adjoint of a matrix, of which this site holds the first `rows.own` rows. The halo has no links yet.
template <Number T>
Task<LocalRows<T>> adjoint(Site& site, const LocalRows<T>& matrix, const Halo& rows,
                           const Ownership& columns);

}  // namespace agents::detail
