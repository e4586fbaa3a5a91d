#include "comm/topology.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "comm/topology_parts.hpp"

namespace agents::detail {
namespace {

constexpr Index unseen = std::numeric_limits<Index>::max();

/// A breadth-first search that goes only as far as it is asked to, and costs only what it visits.
class Search {
 public:
  explicit Search(const SparseMatrix& network) : network_(network), hops_(network.size(), unseen) {}

  void restart(Index source) {
    for (const auto vertex : queue_) hops_[vertex] = unseen;
    queue_.assign(1, source);
    hops_[source] = 0;
    next_ = 0;
  }

  /// `unseen` if the target is in another component.
  Index hops_to(Index target) {
    while (hops_[target] == unseen && next_ < queue_.size()) {
      const auto vertex = queue_[next_++];
      for (const auto neighbour : network_.row(vertex)) {
        if (hops_[neighbour] != unseen) continue;
        hops_[neighbour] = hops_[vertex] + 1;
        queue_.push_back(neighbour);
      }
    }
    return hops_[target];
  }

 private:
  const SparseMatrix& network_;
  std::vector<Index> hops_;
  std::vector<Index> queue_;
  std::size_t next_ = 0;
};

}  // namespace

std::vector<std::vector<Index>> Classes::members(std::size_t bound) const {
  std::vector<std::vector<Index>> lists(count);
  for (Index vertex = 0; vertex < std::min(of.size(), bound); ++vertex) lists[of[vertex]].push_back(vertex);
  return lists;
}

Classes weak_components(const SparseMatrix& pattern) {
  return pattern.halo ? weak_components_of_parts(pattern) : local_weak_components(pattern);
}

Condensation strong_components(const SparseMatrix& pattern) {
  return pattern.halo ? strong_components_of_parts(pattern) : Condensation{local_strong_components(pattern)};
}

Classes local_weak_components(const SparseMatrix& pattern) {
  // Union-find in which a parent never has a higher number than its child.
  std::vector<Index> parent(pattern.extent());
  std::iota(parent.begin(), parent.end(), Index{0});
  const auto root = [&](Index vertex) {
    while (parent[vertex] != vertex) vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  Classes classes{.count = static_cast<Index>(parent.size())};
  for (Index i = 0; i < pattern.size() && classes.count > 1; ++i) {
    cancellation_point(i);
    auto mine = root(i);
    for (const auto j : pattern.row(i)) {
      if (parent[j] == mine) continue;
      const auto other = root(j);
      if (other == mine) continue;
      parent[std::max(mine, other)] = std::min(mine, other);
      mine = std::min(mine, other);
      --classes.count;
    }
  }
  Index next = 0;
  for (Index i = 0; i < parent.size(); ++i) parent[i] = parent[i] == i ? next++ : parent[parent[i]];
  classes.of = std::move(parent);
  return classes;
}

Classes local_strong_components(const SparseMatrix& pattern) {
  // Tarjan's algorithm, with its recursion on the heap.
  struct Frame {
    Index vertex;
    Index next_entry;
    Index lowest;
  };
  Classes classes{.of = std::vector<Index>(pattern.size(), unseen)};
  std::vector<Index> arrival(pattern.size(), unseen);
  std::vector<Index> open;
  std::vector<Frame> path;
  Index clock = 0;
  const auto enter = [&](Index vertex) {
    cancellation_point(clock);
    arrival[vertex] = clock;
    open.push_back(vertex);
    path.push_back({vertex, pattern.starts[vertex], clock++});
  };
  for (Index root = 0; root < pattern.size(); ++root) {
    if (arrival[root] == unseen) enter(root);
    while (!path.empty()) {
      auto& frame = path.back();
      if (frame.next_entry < pattern.starts[frame.vertex + 1]) {
        const auto target = pattern.columns[frame.next_entry++];
        if (target >= pattern.size()) continue;
        if (arrival[target] == unseen) {
          enter(target);
        } else if (classes.of[target] == unseen) {
          frame.lowest = std::min(frame.lowest, arrival[target]);
        }
        continue;
      }
      const auto done = frame;
      path.pop_back();
      if (done.lowest != arrival[done.vertex]) {
        path.back().lowest = std::min(path.back().lowest, done.lowest);
        continue;
      }
      for (; classes.of[done.vertex] == unseen; open.pop_back()) classes.of[open.back()] = classes.count;
      ++classes.count;
    }
  }
  return classes;
}

std::vector<Index> ball(const SparseMatrix& pattern, std::span<const Index> centres, Index hops) {
  std::vector<std::uint8_t> seen(pattern.size());
  std::vector<Index> queue;
  const auto visit = [&](Index vertex) {
    if (std::exchange(seen[vertex], 1) == 0) queue.push_back(vertex);
  };
  std::ranges::for_each(centres, visit);
  std::size_t next = 0;
  for (Index hop = 0; hop < hops && next < queue.size(); ++hop) {
    for (const auto level_end = queue.size(); next < level_end; ++next) {
      cancellation_point(next);
      std::ranges::for_each(pattern.row(queue[next]), visit);
    }
  }
  std::ranges::sort(queue);
  return queue;
}

BreadthFirstSearch search_breadth_first(const SparseMatrix& pattern) {
  if (pattern.halo) return search_parts(pattern);
  BreadthFirstSearch found;
  auto& order = found.order;
  std::vector<std::uint8_t> seen(pattern.size());
  std::size_t next = 0;
  std::size_t end = 0;
  // One spare place lets the inner loop store without a branch.
  order.resize(pattern.size() + 1);
  for (Index root = 0; root < pattern.size(); ++root) {
    if (seen[root] != 0) continue;
    seen[root] = 1;
    order[end++] = root;
    ++found.roots;
    Index depth = 0;
    for (auto level_end = end; next < end; ++next) {
      cancellation_point(next);
      if (end - next > pattern.size() / BreadthFirstSearch::widest_share) return {};
      if (next == level_end) {
        level_end = end;
        found.depth = std::max(found.depth, ++depth);
      }
      if (next + 8 < end) __builtin_prefetch(&pattern.starts[order[next + 8]]);
      if (next + 4 < end) __builtin_prefetch(pattern.columns.data() + pattern.starts[order[next + 4]]);
      for (const auto j : pattern.row(order[next])) {
        order[end] = j;
        end += 1 - seen[j];
        seen[j] = 1;
      }
    }
  }
  order.pop_back();
  return found;
}

std::size_t geodesic_width(const SparseMatrix& matrix, const SparseMatrix& network,
                           std::optional<std::size_t> range, const Names& names) {
  if (matrix.halo) return geodesic_width_of_parts(matrix, network, range, names);
  Search search(network);
  Index width = 0;
  for (Index i = 0; i < matrix.size(); ++i) {
    cancellation_point(i);
    search.restart(i);
    for (const auto j : matrix.row(i)) {
      const auto hops = search.hops_to(j);
      if (hops == unseen) {
        refuse("entry (", names[i], ", ", names[j], ") joins two components of the communication graph");
      }
      if (range && hops > *range) {
        refuse("entry (", names[i], ", ", names[j], ") spans ", hops, hops == 1 ? " hop" : " hops",
               ", but the range is ", *range);
      }
      width = std::max(width, hops);
    }
  }
  return width;
}

}  // namespace agents::detail
