#include <algorithm>
#include <array>

#include "site/bisection.hpp"
#include "site/layout_steps.hpp"

namespace agents::detail {
namespace {

std::size_t severed_by_ranges(const Sparse& pattern, Index parts, const Buffer<Index>& order) {
  std::vector<Index> part(order.size());
  for (std::size_t p = 0; p < order.size(); ++p)
    part[order[p]] = static_cast<Index>(p * parts / order.size());
  std::size_t severed = 0;
  pattern.for_each([&](Index i, Index j, Index /*k*/) { severed += part[i] != part[j] ? 1 : 0; });
  return severed;
}

}  // namespace

bool is_scattered(const Sparse& pattern) {
  // A vector of this many values stays in the cache in any order.
  constexpr Index cached = 8192;
  const auto total = pattern.space().total();
  if (total <= cached) return false;
  std::size_t seen = 0;
  std::size_t distant = 0;
  for (Index i = 0; i < pattern.size(); i += (pattern.size() / 512) | 1) {
    const auto row = pattern.global(i);
    for (const auto j : pattern.row(i)) {
      ++seen;
      distant += std::max(row, pattern.global(j)) - std::min(row, pattern.global(j)) > total / 16 ? 1 : 0;
    }
  }
  return pattern.ranks().count(distant) * 32 > pattern.ranks().count(seen);
}

Buffer<Index> locality_order(const Sparse& pattern, const Exploration* explored) {
  Buffer<Index> order;
  if (pattern.border ? explored != nullptr : is_scattered(pattern))
    order = explored ? explored->order : explore(pattern).order;
  if (!order.empty()) return order;
  order.resize(pattern.size());
  std::iota(order.begin(), order.end(), Index{0});
  return order;
}

std::vector<Index> regroup_for_small_cut(const Sparse& pattern, Index parts, Buffer<Index>& order) {
  if (parts < 2 || pattern.size() / parts < 256 || pattern.count() > max_size / 2) return {};
  if (severed_by_ranges(pattern, parts, order) * 50 <= pattern.count()) return {};
  std::vector<double> work(pattern.size());
  for (Index i = 0; i < pattern.size(); ++i) work[i] = static_cast<double>(pattern.row(i).size() + row_work);
  auto found = bisect(undirected_union(std::array{&pattern}), work, parts);
  std::ranges::copy(found.order, order.begin());
  // A hub may weigh more than a part.
  std::erase(found.ends, Index{0});
  found.ends.erase(std::unique(found.ends.begin(), found.ends.end()), found.ends.end());
  return std::move(found.ends);
}

}  // namespace agents::detail
