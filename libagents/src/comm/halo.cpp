#include "comm/halo.hpp"

#include <bit>

#include "support/text.hpp"

namespace agents::detail {

Ownership Ownership::of(const MessageBuffer& counts) {
  Ownership ownership;
  for (MessageReader in(counts); !in.done();) ownership.starts.push_back(ownership.total() + in.whole());
  return ownership;
}

Ownership Ownership::even(std::uint64_t total, Index owners) {
  Ownership ownership;
  for (std::uint64_t k = 1; k <= owners; ++k)
    ownership.starts.push_back(total / owners * k + std::min(k, total % owners));
  return ownership;
}

Index LocalNumbers::ghost(std::uint64_t global) {
  const auto place_of = [&](std::uint64_t key) -> Index& {
    auto at = (key * 0x9e3779b97f4a7c15) >> (64 - std::countr_zero(table_.size()));
    while (table_[at] != 0 && ghosts[table_[at] - 1] != key) at = (at + 1) & (table_.size() - 1);
    return table_[at];
  };
  if (table_.size() < 2 * ghosts.size() + 2) {
    if (extent() > max_size) refuse("one process would hold over ", max_size, " vertices; use more ranks");
    table_.assign(std::bit_ceil(4 * ghosts.size() + 16), 0);
    for (Index k = 0; k < ghosts.size(); ++k) place_of(ghosts[k]) = k + 1;
  }
  auto& place = place_of(global);
  if (place == 0) {
    ghosts.push_back(global);
    place = static_cast<Index>(ghosts.size());
  }
  return place - 1;
}

void LocalNumbers::sort_ghosts() {
  std::ranges::sort(ghosts);
  table_ = std::vector<Index>();
}

void LocalNumbers::keep_ghosts(std::span<Index> mentions) {
  if (ghosts.empty()) return;
  std::vector<Index> places(ghosts.size());
  for (const auto mention : mentions) {
    if (mention >= own) places[mention - own] = 1;
  }
  std::vector<std::pair<std::uint64_t, Index>> kept;
  for (Index k = 0; k < places.size(); ++k) {
    if (places[k] != 0) kept.emplace_back(ghosts[k], k);
  }
  std::ranges::sort(kept);
  ghosts.clear();
  table_ = std::vector<Index>();
  for (const auto& [number, before] : kept) {
    places[before] = static_cast<Index>(extent());
    ghosts.push_back(number);
  }
  for (auto& mention : mentions) mention = mention < own ? mention : places[mention - own];
}

MessageBuffers Halo::ask(const Ownership& ownership) const {
  MessageBuffers wanted(ownership.starts.size() - 1);
  for (const auto ghost : ghosts) wanted.at(ownership.owner(ghost)).push_back(static_cast<double>(ghost));
  return wanted;
}

MessageBuffers Halo::connect(const Ownership& ownership, const MessageBuffers& asked) {
  MessageBuffers slots(asked.size());
  const auto ghosts_below = [&](std::uint64_t bound) {
    return static_cast<Index>(std::ranges::lower_bound(ghosts, bound) - ghosts.begin());
  };
  for (Index peer = 0; peer < asked.size(); ++peer) {
    const auto from = ghosts_below(ownership.starts[peer]);
    const auto count = ghosts_below(ownership.starts[peer + 1]) - from;
    if (count == 0 && asked[peer].empty()) continue;
    slots[peer].push_back(static_cast<double>(links.size()));
    links.push_back({peer, 0, static_cast<Index>(sends.size()), static_cast<Index>(asked[peer].size()),
                     own + from, count});
    for (MessageReader in(asked[peer]); !in.done();)
      sends.push_back(static_cast<Index>(in.whole(first, first + own) - first));
  }
  return slots;
}

void Halo::learn_slots(const MessageBuffers& slots) {
  for (auto& link : links) link.slot_at_peer = MessageReader(slots[link.peer]).index();
}

}  // namespace agents::detail
