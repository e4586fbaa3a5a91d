#pragma once

#include "site/layout.hpp"

// The steps of `lay_out`.
namespace agents::detail {

/// Whether a sample of the rows reaches far across the numbering, so that a product would miss the cache.
bool is_scattered(const SparseMatrix& pattern);

/// The vertices in an order that keeps neighbours close: the given one if that is good enough, or if no
/// order can help; otherwise breadth first. A rank's have been through `Repartition`.
Buffer<Index> locality_order(const SparseMatrix& pattern, const BreadthFirstSearch* explored);

/// If cutting `order` into equal ranges would sever many edges, regroups it by `bisect`'s parts and gives
/// the position at which each part ends. Otherwise gives nothing.
std::vector<Index> regroup_for_small_cut(const SparseMatrix& pattern, Index parts, Buffer<Index>& order);

/// Appends the source to a layout whose order, tiles and sites are settled. `positions` inverts the order.
void add_channel(Layout& layout, const Source& source, std::span<const Index> positions, const Team& team);

/// Value k is exactly table[codes[k]].
struct ValueCodes {
  std::vector<double> table{};
  Buffer<std::uint16_t> codes{};
};

/// Gives nothing if the values fit in the cache as they are, or if too many differ for a table to pay.
ValueCodes code_values(std::span<const double> values);

}  // namespace agents::detail
