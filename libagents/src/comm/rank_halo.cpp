#include "comm/rank_halo.hpp"

namespace agents::detail {

RankHalo::RankHalo(RowMap of, LocalNumbers numbers, Route route)
    : Halo{std::move(numbers)}, row_map(std::move(of)), route_(route) {
  auto buffers = ask(row_map.ownership());
  row_map.ranks().alltoall(buffers);
  buffers = connect(row_map.ownership(), buffers);
  row_map.ranks().alltoall(buffers);
  learn_slots(buffers);
  for (const auto& link : links) peers_.push_back(link.peer);
}

void RankHalo::swap(MessageBuffers& buffers) const {
  const auto& ranks = row_map.ranks();
  if (route_ == Route::direct) return ranks.alltoall(peers_, buffers);
  MessageBuffers by_rank(ranks.size());
  for (std::size_t k = 0; k < peers_.size(); ++k) by_rank[peers_[k]] = std::move(buffers[k]);
  ranks.alltoall(by_rank);
  for (std::size_t k = 0; k < peers_.size(); ++k) buffers[k] = std::move(by_rank[peers_[k]]);
}

void RankHalo::fill(std::span<double> values) const {
  MessageBuffers buffers;
  for (const auto& link : links) {
    std::ranges::transform(sends_of(link), buffers.emplace_back(link.sends).begin(),
                           [&](Index i) { return values[i]; });
  }
  swap(buffers);
  for (std::size_t k = 0; k < links.size(); ++k) {
    MessageReader in(buffers[k]);
    for (auto& value : values.subspan(links[k].first_ghost, links[k].ghosts)) value = in.real();
  }
}

MessageBuffers RankHalo::send_back(std::span<const double> values) const {
  MessageBuffers buffers;
  for (const auto& link : links) {
    const auto part = values.subspan(link.first_ghost, link.ghosts);
    buffers.emplace_back(part.begin(), part.end());
  }
  swap(buffers);
  return buffers;
}

}  // namespace agents::detail
