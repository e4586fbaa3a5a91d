#include "comm/topology_parts.hpp"

#include "support/hash.hpp"

namespace agents::detail {
namespace {

constexpr auto lesser = [](double a, double b) { return std::min(a, b); };

/// Raises each vertex's value to what its row's columns offer, until none rises. Within a rank, one sweep in
/// topological order does that, so the rounds are as many as a path crosses between ranks.
class Propagation {
 public:
  explicit Propagation(const SparseMatrix& pattern)
      : pattern_(pattern), classes_(local_strong_components(pattern)), order_(pattern.size()) {
    std::iota(order_.begin(), order_.end(), Index{0});
    std::ranges::sort(order_, {}, [&](Index i) { return classes_.of[i]; });
  }

  /// `offer(i, j)` must be j's own value or nothing, if the two are on one cycle.
  template <std::invocable<Index, Index> Offer>
  void run(std::vector<double>& values, Offer offer) const {
    for (bool rose = true; pattern_.ranks().allreduce_or(std::exchange(rose, false));) {
      pattern_.extend(values);
      for (auto first = order_.begin(), last = first; first != order_.end(); first = last) {
        auto most = values[*first];
        for (; last != order_.end() && classes_.of[*last] == classes_.of[*first]; ++last) {
          most = std::max(most, values[*last]);
          for (const auto j : pattern_.row(*last)) most = std::max(most, offer(*last, j));
        }
        for (const auto i : std::span(first, last)) rose = std::exchange(values[i], most) < most || rose;
      }
    }
  }

 private:
  const SparseMatrix& pattern_;
  Classes classes_;
  std::vector<Index> order_;
};

/// A one-to-one scrambling of the numbers below 2^52.
double priority_of(std::uint64_t vertex) {
  for (const std::uint64_t odd : {0xd6e8feb86659fd93U, 0x9e3779b97f4a7c15U}) {
    vertex = (vertex + 1) * odd % max_global;
    vertex ^= vertex >> 26U;
  }
  return static_cast<double>(vertex);
}

/// For each vertex, the highest priority in its strong component. A vertex whose highest ancestor is also its
/// highest descendant is on a cycle with that one. The others are split by the two, and try again.
std::vector<double> strong_component_names(const SparseMatrix& pattern, const Propagation& forwards) {
  constexpr double settled = -1;
  const auto mirror = adjoint(pattern);
  const Propagation backwards(mirror);
  std::vector<double> names(pattern.size());
  std::vector<double> cells(pattern.size());
  const auto highest = [&](const SparseMatrix& arcs, const Propagation& along) {
    const auto cell = arcs.extended(cells);
    std::vector<double> values(arcs.size());
    for (Index i = 0; i < arcs.size(); ++i) values[i] = priority_of(arcs.global(i));
    along.run(values,
              [&](Index i, Index j) { return cell[i] != settled && cell[i] == cell[j] ? values[j] : 0; });
    return values;
  };
  for (bool is_open = true; pattern.ranks().allreduce_or(std::exchange(is_open, false));) {
    const auto ahead = highest(pattern, forwards);
    const auto behind = highest(mirror, backwards);
    for (Index i = 0; i < pattern.size(); ++i) {
      if (cells[i] == settled) continue;
      names[i] = ahead[i];
      const auto split = Fingerprint().add(cells[i]).add(ahead[i]).add(behind[i]).value() % max_global;
      cells[i] = ahead[i] == behind[i] ? settled : static_cast<double>(split);
      is_open = is_open || cells[i] != settled;
    }
  }
  return names;
}

}  // namespace

// Each local class takes the least vertex that it has heard of, and tells the one that it had before. That
// doubles the reach of each round, as in Zhang, Azad and Hu's FastSV.
Classes weak_components_of_parts(const SparseMatrix& pattern) {
  const auto row_map = pattern.row_map();
  const auto local = local_weak_components(pattern);
  std::vector<double> labels(local.count, HUGE_VAL);
  std::vector<double> table(pattern.extent());
  const auto publish = [&](std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) table[i] = labels[local.of[i]];
  };
  const auto adopt = [&](std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) labels[local.of[i]] = std::min(labels[local.of[i]], table[i]);
  };
  for (Index i = 0; i < table.size(); ++i) table[i] = static_cast<double>(pattern.global(i));
  adopt(table.size());
  for (;;) {
    const auto before = labels;
    table.resize(pattern.extent());
    publish(table.size());
    pattern.halo->collect(table, lesser);
    pattern.halo->fill(table);
    adopt(table.size());

    const Rendezvous rendezvous(row_map, before);
    table.assign(rendezvous.extent, HUGE_VAL);
    publish(row_map.size());
    for (Index c = 0; c < local.count; ++c)
      table[rendezvous.places[c]] = std::min(table[rendezvous.places[c]], labels[c]);
    rendezvous.halo->collect(table, lesser);
    adopt(row_map.size());
    rendezvous.halo->fill(table);
    for (Index c = 0; c < local.count; ++c) labels[c] = std::min(labels[c], table[rendezvous.places[c]]);
    if (row_map.ranks().allreduce_or(labels != before)) continue;

    // Each label is now its component's first vertex, whose rank numbers it.
    Index roots = 0;
    for (Index i = 0; i < row_map.size(); ++i)
      table[i] = labels[local.of[i]] == static_cast<double>(pattern.global(i)) ? roots++ : 0;
    const auto numbers = row_map.with_size(roots);
    if (numbers.total() > max_size) refuse("there are more than ", max_size, " components");
    for (Index i = 0; i < row_map.size(); ++i) table[i] += static_cast<double>(numbers.first());
    rendezvous.halo->fill(table);
    Classes classes{static_cast<Index>(numbers.total()), std::vector<Index>(row_map.size())};
    for (Index i = 0; i < row_map.size(); ++i)
      classes.of[i] = static_cast<Index>(table[rendezvous.places[local.of[i]]]);
    return classes;
  }
}

Condensation strong_components_of_parts(const SparseMatrix& pattern) {
  constexpr std::size_t most_classes = 1'000'000;
  const Propagation forwards(pattern);
  const auto names = pattern.extended(strong_component_names(pattern, forwards));
  std::vector<double> depths(pattern.size());
  forwards.run(depths, [&](Index i, Index j) { return depths[j] + (names[i] == names[j] ? 0 : 1); });

  using Key = std::array<double, 2>;
  std::vector<Key> keys(pattern.size());
  for (Index i = 0; i < pattern.size(); ++i) {
    const bool is_cyclic = std::ranges::any_of(pattern.row(i), [&](Index j) { return names[j] == names[i]; });
    keys[i] = {depths[i], is_cyclic ? names[i] : -1};
  }
  const auto distinct = [&](std::vector<Key> list) {
    std::ranges::sort(list);
    list.erase(std::unique(list.begin(), list.end()), list.end());
    if (list.size() > most_classes)
      refuse("on `mpi`, a directed graph may have at most ", most_classes,
             " strong components with cycles, and no longer chain of others");
    return list;
  };
  const auto write = [](const std::vector<Key>& list) {
    MessageBuffer buffer;
    for (const auto& key : list) buffer.insert(buffer.end(), key.begin(), key.end());
    return buffer;
  };
  const auto read = [](const MessageBuffer& buffer) {
    std::vector<Key> list;
    for (MessageReader in(buffer); !in.done();) list.push_back({in.real(), in.real()});
    return list;
  };
  auto buffer = write(distinct(keys));
  pattern.ranks().allreduce_with(buffer, [&](MessageBuffer& both, const MessageBuffer& more) {
    both.insert(both.end(), more.begin(), more.end());
    both = write(distinct(read(both)));
  });
  const auto all = read(buffer);

  std::vector<double> numbers(pattern.size());
  for (Index i = 0; i < pattern.size(); ++i)
    numbers[i] = static_cast<double>(std::ranges::lower_bound(all, keys[i]) - all.begin());
  pattern.extend(numbers);
  Condensation classes{{static_cast<Index>(all.size())}};
  for (const auto number : numbers) classes.of.push_back(static_cast<Index>(number));
  for (const auto& key : all) classes.stages.push_back(static_cast<Index>(key[0]));
  return classes;
}

void Flood::seed(Index vertex, Index label) {
  if (labels[vertex] != dry) return;
  labels[vertex] = label;
  frontier_.push_back(vertex);
}

std::uint64_t Flood::advance() {
  const auto& halo = *pattern_.halo;
  const auto& links = halo.links;
  MessageBuffers buffers(links.size());
  const auto before = std::exchange(frontier_, {});
  for (std::size_t k = 0; k < before.size(); ++k) {
    if (k + 8 < before.size()) __builtin_prefetch(&pattern_.starts[before[k + 8]]);
    if (k + 4 < before.size()) __builtin_prefetch(pattern_.columns.data() + pattern_.starts[before[k + 4]]);
    const auto label = labels[before[k]];
    for (const auto j : pattern_.row(before[k])) {
      if (j < halo.own) {
        seed(j, label);
      } else if (labels[j] == dry) {
        labels[j] = label;
        const auto link = std::ranges::upper_bound(links, j, {}, &Link::first_ghost) - 1;
        auto& buffer = buffers[static_cast<std::size_t>(link - links.begin())];
        buffer.push_back(j - link->first_ghost);
        buffer.push_back(label);
      }
    }
  }
  halo.swap(buffers);
  for (std::size_t k = 0; k < links.size(); ++k) {
    const auto sends = halo.sends_of(links[k]);
    for (MessageReader in(buffers[k]); !in.done();) {
      const auto vertex = sends[in.whole(0, sends.size())];
      seed(vertex, in.index());
    }
  }
  return pattern_.ranks().allreduce_count(frontier_.size());
}

BreadthFirstSearch search_parts(const SparseMatrix& pattern) {
  // Each hop is a round between the ranks, and no choice depends on a greater depth.
  constexpr Index deepest = 100;
  constexpr std::uint64_t most_roots = 8;
  const auto row_map = pattern.row_map();
  Flood flood(pattern);
  BreadthFirstSearch found;
  std::uint64_t reached = 0;
  // The first root may lie in a small component.
  for (std::uint64_t k = 0; k < most_roots && 2 * reached <= row_map.total() && found.depth < deepest; ++k) {
    if (const auto root = (k == 0 ? 0 : mix(k) % row_map.total()) - row_map.first(); root < row_map.size())
      flood.seed(static_cast<Index>(root), 0);
    Index depth = 0;
    for (std::uint64_t frontier = 1; frontier > 0 && depth <= deepest; frontier = flood.advance()) {
      if (frontier > row_map.total() / BreadthFirstSearch::widest_share) return {};
      reached += frontier;
      found.depth = std::max(found.depth, depth++);
    }
    if (k == 0 && reached == row_map.total()) found.roots = 1;
  }
  return found;
}

std::size_t geodesic_width_of_parts(const SparseMatrix& matrix, const SparseMatrix& network,
                                    std::optional<std::size_t> range, const Names& names) {
  auto within = identity(matrix.row_map(), 1);
  for (std::size_t hops = 0;; ++hops) {
    LocalNumbers numbers = *within.halo;
    const auto beyond = first_entry(matrix, names, [&](Index i, Index j, Index /*k*/) {
      return !within.find(i, numbers.local(matrix.global(j)));
    });
    if (!beyond) return hops;
    if (hops == range.value_or(matrix.row_map().total()))
      refuse("entry (", beyond->row, ", ", beyond->column, ") spans more hops than the range of ", hops);
    within = sum(within, product(network, within));
    std::ranges::fill(within.values.real(), 1.0);
  }
}

}  // namespace agents::detail
