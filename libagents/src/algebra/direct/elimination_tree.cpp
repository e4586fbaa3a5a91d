#include "algebra/direct/elimination_tree.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <bit>
#include <numeric>

namespace agents::detail {
namespace {

Buffer<Index> minimum_degree_order(Pattern pattern) {
  if (pattern.size() == 0) return {};
  // Eigen adds up the numbers of a vertex's neighbours in the index type, so 32 bits overflow at a hub.
  using Whole = std::int64_t;
  Eigen::SparseMatrix<char, Eigen::ColMajor, Whole> copy(pattern.size(), pattern.size());
  // The room that Eigen will ask for.
  copy.reserve(std::ssize(pattern.columns) / 5 * 6 + 2 * copy.rows() + 6);
  copy.resizeNonZeros(std::ssize(pattern.columns));
  std::ranges::copy(pattern.starts, copy.outerIndexPtr());
  std::ranges::copy(pattern.columns, copy.innerIndexPtr());
  const auto shared = std::make_shared<decltype(copy)>();
  shared->swap(copy);
  return abandonable(pattern.size(), [shared] {
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Whole> order;
    Eigen::internal::minimum_degree_ordering(*shared, order);
    return Buffer<Index>(order.indices().begin(), order.indices().end());
  });
}

Buffer<Index> inverse_of(const Buffer<Index>& order) {
  Buffer<Index> places(order.size());
  for (Index place = 0; place < order.size(); ++place) places[order[place]] = place;
  return places;
}

}  // namespace

std::optional<EliminationTree> EliminationTree::of(Pattern pattern, Budget budget, double entry_bytes) {
  constexpr double indexable = 2e9;  // the factors' indices have 32 bits
  const auto most_entries = std::min(budget.bytes / entry_bytes, indexable);
  const auto size = pattern.size();
  EliminationTree tree{
      minimum_degree_order(pattern), {}, Buffer<Index>(size, no_parent), Buffer<Index>(size, 0), {}};
  tree.places = inverse_of(tree.order);
  // Row k of L holds the places on the paths from the row's own entries up to k.
  Buffer<Index> visited(size);
  std::uint64_t entries = 0, work = 0;
  for (Index k = 0; k < size; ++k) {
    cancellation_point(k);
    visited[k] = k;
    for (auto at = pattern.starts[tree.order[k]]; at < pattern.starts[tree.order[k] + 1]; ++at) {
      for (auto i = std::min(tree.places[pattern.columns[at]], k); visited[i] != k; i = tree.parents[i]) {
        tree.parents[i] = std::min(tree.parents[i], k);
        visited[i] = k;
        work += ++tree.counts[i];
        ++entries;
      }
    }
    tree.price = {static_cast<double>(work), static_cast<double>(entries)};
    if (tree.price.work > budget.work || tree.price.entries > most_entries) return std::nullopt;
  }
  return tree;
}

std::vector<Index> EliminationTree::split() {
  // The parts follow from the size alone, so the bits do not depend on the threads. More parts enlarge the
  // top, which one thread does in the solves.
  constexpr double least_entries = 10'000, most_parts = 16;
  constexpr double subtrees_per_part = 1.5;
  constexpr double entry_work =
      40;  // what an entry costs in the solves, in multiplications of the factorisation
  const auto size = static_cast<Index>(order.size());
  const auto parts = std::bit_floor(
      static_cast<Index>(std::clamp(std::sqrt(price.entries / least_entries), 1.0, most_parts)));
  if (parts == 1) return {0, size};

  Buffer<double> work(size, 0.0);
  double total = 0;
  for (Index i = 0; i < size; ++i) {
    work[i] += (counts[i] + 1.0) * (counts[i] / 2.0 + entry_work);
    (parents[i] == no_parent ? total : work[parents[i]]) += work[i];
  }
  const auto is_top = [&](Index i) { return i == no_parent || work[i] > total / parts / subtrees_per_part; };
  std::vector<Index> roots;
  for (Index i = 0; i < size; ++i) {
    if (!is_top(i) && is_top(parents[i])) roots.push_back(i);
  }
  std::ranges::stable_sort(roots, std::greater(), [&](Index i) { return work[i]; });
  Buffer<Index> part_of(size, parts);
  std::vector<double> loads(parts);
  for (const auto root : roots) {
    part_of[root] = static_cast<Index>(std::ranges::min_element(loads) - loads.begin());
    loads[part_of[root]] += work[root];
  }
  std::vector<Index> next(parts + 2);
  for (auto i = size; i-- > 0;) {
    if (!is_top(parents[i])) part_of[i] = part_of[parents[i]];
    ++next[part_of[i] + 1];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector starts(next.begin(), next.end() - 1);

  auto& moved = part_of;
  for (auto& place : moved) place = next[place]++;
  for (auto& parent : parents) parent = parent == no_parent ? parent : moved[parent];
  for (auto* const by_place : {&order, &parents, &counts}) {
    for (Index i = 0; i < size; ++i) places[moved[i]] = (*by_place)[i];
    by_place->swap(places);
  }
  places = inverse_of(order);
  return starts;
}

}  // namespace agents::detail
