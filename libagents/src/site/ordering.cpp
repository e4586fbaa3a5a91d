#include <metis.h>

#include <algorithm>
#include <array>
#include <mutex>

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

/// Empty if METIS fails.
std::vector<idx_t> metis_parts(const Sparse& pattern, Index parts) {
  const auto network = undirected_union(std::array{&pattern});
  std::vector<idx_t> starts(network.starts.begin(), network.starts.end());
  std::vector<idx_t> columns(network.columns.begin(), network.columns.end());
  std::vector<idx_t> part(network.size());
  auto vertices = static_cast<idx_t>(network.size());
  auto wanted = static_cast<idx_t>(parts);
  idx_t constraints = 1;
  idx_t cut = 0;
  // METIS seeds and draws from one generator for the whole process.
  static std::mutex generator;
  const std::scoped_lock lock(generator);
  const auto status =
      METIS_PartGraphKway(&vertices, &constraints, starts.data(), columns.data(), nullptr, nullptr, nullptr,
                          &wanted, nullptr, nullptr, nullptr, &cut, part.data());
  if (status != METIS_OK) part.clear();
  return part;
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
  const auto part = metis_parts(pattern, parts);
  if (part.empty()) return {};
  std::ranges::stable_sort(order, {}, [&](Index vertex) { return part[vertex]; });
  std::vector<Index> ends;
  for (Index p = 1; p <= order.size(); ++p) {
    if (p == order.size() || part[order[p]] != part[order[p - 1]]) ends.push_back(p);
  }
  return ends;
}

}  // namespace agents::detail
