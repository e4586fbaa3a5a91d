#pragma once

#include <vector>

#include "model/sparse.hpp"
#include "support/buffer.hpp"

namespace agents::detail {

/// The vertices in an order that keeps neighbours close: the given one if that is good enough, or if no
/// order can help; otherwise breadth first.
Buffer<Index> locality_order(const Sparse& pattern);

/// If cutting `order` into equal ranges would sever many edges, regroups it by METIS's parts and gives
/// the position at which each part ends. Otherwise gives nothing.
std::vector<Index> regroup_for_small_cut(const Sparse& pattern, Index parts, Buffer<Index>& order);

}  // namespace agents::detail
