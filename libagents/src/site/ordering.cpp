#include <algorithm>
#include <array>

#include "site/bisection.hpp"
#include "site/layout_steps.hpp"

namespace agents::detail {
namespace {

constexpr Index order_samples = 512;
/// An entry is distant beyond the one share of the rows, and an order scattered if the other share of them
/// are.
constexpr std::uint64_t distant_share = 16, scattered_share = 32;
constexpr Index least_part_rows = 256;      ///< a smaller part's messages cost the same however few its edges
constexpr std::size_t good_cut_share = 50;  ///< ranges that sever no more than one entry in so many will do

std::size_t severed_by_ranges(const SparseMatrix& pattern, Index parts, const Buffer<Index>& order) {
  std::vector<Index> part(order.size());
  for (std::size_t p = 0; p < order.size(); ++p)
    part[order[p]] = static_cast<Index>(p * parts / order.size());
  std::size_t severed = 0;
  pattern.for_each([&](Index i, Index j, Index /*k*/) { severed += part[i] != part[j] ? 1 : 0; });
  return severed;
}

}  // namespace

bool is_scattered(const SparseMatrix& pattern) {
  // A vector of this many values stays in the cache in any order.
  constexpr Index cached = 8192;
  const auto total = pattern.row_map().total();
  if (total <= cached) return false;
  std::size_t seen = 0;
  std::size_t distant = 0;
  for (Index i = 0; i < pattern.size(); i += (pattern.size() / order_samples) | 1) {
    const auto row = pattern.global(i);
    for (const auto j : pattern.row(i)) {
      ++seen;
      distant +=
          std::max(row, pattern.global(j)) - std::min(row, pattern.global(j)) > total / distant_share ? 1 : 0;
    }
  }
  return pattern.ranks().allreduce_count(distant) * scattered_share > pattern.ranks().allreduce_count(seen);
}

Buffer<Index> locality_order(const SparseMatrix& pattern, const BreadthFirstSearch* explored) {
  Buffer<Index> order;
  if (pattern.halo ? explored != nullptr : is_scattered(pattern))
    order = explored ? explored->order : search_breadth_first(pattern).order;
  if (!order.empty()) return order;
  order.resize(pattern.size());
  std::iota(order.begin(), order.end(), Index{0});
  return order;
}

std::vector<Index> regroup_for_small_cut(const SparseMatrix& pattern, Index parts, Buffer<Index>& order) {
  if (parts < 2 || pattern.size() / parts < least_part_rows || pattern.count() > max_size / 2) return {};
  if (severed_by_ranges(pattern, parts, order) * good_cut_share <= pattern.count()) return {};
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
