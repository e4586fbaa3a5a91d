#include "algebra/direct/supernodes.hpp"

namespace agents::detail {

Buffer<Index> Supernodes::group_columns(const EliminationTree& tree, std::span<const Index> part_starts) {
  const auto size = static_cast<Index>(tree.order.size());
  Buffer<Index> node_of(size);
  starts_.reserve(size + 1);
  Start next{0, 0, 0};
  for (std::size_t part = 0; part < part_starts.size(); ++part) {
    part_nodes_.push_back(static_cast<Index>(starts_.size()));
    const auto end = part + 1 < part_starts.size() ? part_starts[part + 1] : size;
    while (next.column < end) {
      auto last = next.column;
      while (last + 1 < std::min(end, next.column + widest) && tree.parents[last] == last + 1 &&
             tree.counts[last] == tree.counts[last + 1] + 1)
        ++last;
      const std::size_t width = last + 1 - next.column;
      std::fill_n(&node_of[next.column], width, static_cast<Index>(starts_.size()));
      starts_.push_back(next);
      next = {last + 1, next.row + tree.counts[last], next.value + width * (width + tree.counts[last])};
    }
  }
  part_nodes_.push_back(static_cast<Index>(starts_.size()));
  starts_.push_back(next);
  return node_of;
}

Supernodes::Supernodes(Pattern pattern, EliminationTree& tree, Sources& sources) {
  const auto part_starts = tree.split();
  top_ = part_starts.back();
  const auto node_of = group_columns(tree, part_starts);
  const auto nodes = part_nodes_.back();
  rows_.resize(starts_.back().row);
  struct Progress {
    Index parent;
    Index next;
    /// The last row that it has been given.
    Index last;
  };
  Buffer<Progress> progress(nodes);
  for (Index node = 0; node < nodes; ++node) {
    const auto parent = tree.parents[starts_[node + 1].column - 1];
    progress[node] = {parent == EliminationTree::no_parent ? parent : node_of[parent], starts_[node].row, 0};
  }
  sources.starts.resize(nodes + 1);
  sources.all.reserve(rows_.size());
  // Row k of L lies in the supernodes on the paths from the row's own entries up to k's.
  for (Index target = 0; target < nodes; ++target) {
    sources.starts[target] = static_cast<Index>(sources.all.size());
    const auto first = starts_[target].column;
    for (auto k = first; k < starts_[target + 1].column; ++k) {
      cancellation_point(k);
      for (auto at = pattern.starts[tree.order[k]]; at < pattern.starts[tree.order[k] + 1]; ++at) {
        auto node = node_of[tree.places[pattern.columns[at]]];
        for (; node < target && progress[node].last != k; node = progress[node].parent) {
          auto& own = progress[node];
          if (own.last < first) sources.all.push_back({node, own.next - starts_[node].row});
          rows_[own.next++] = own.last = k;
        }
      }
    }
  }
  sources.starts[nodes] = static_cast<Index>(sources.all.size());
  for (Index part = 0; top_ < size() && part < parts(); ++part) {
    for (auto at = starts_[part_nodes_[part]].row; at < starts_[part_nodes_[part + 1]].row; ++at)
      rows_[at] = within(part, rows_[at]);
  }
}

}  // namespace agents::detail
