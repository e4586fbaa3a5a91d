#include "site/arcs.hpp"

#include <algorithm>

namespace agents::detail {

ArcPlaces carry_arcs(Layout& layout, const SparseMatrix& network) {
  auto& channel = layout.channels.front();
  ArcPlaces places{{channel.starts.begin(), channel.starts.end()}, std::vector<Index>(network.count())};
  const auto first_arc = [&](Index site) { return places.starts[layout.site_start(site)]; };
  std::vector<Index> owners(layout.size());
  std::vector<Index> row_places(layout.size());
  for (Index site = 0; site < layout.sites(); ++site) {
    for (auto position = layout.site_start(site); position < layout.site_start(site + 1); ++position) {
      owners[layout.order[position]] = site;
      row_places[layout.order[position]] = places.starts[position] - first_arc(site);
    }
  }

  channel.sends.clear();
  std::vector<std::pair<Index, Index>> crossing;
  for (Index site = 0; site < layout.sites(); ++site) {
    crossing.clear();
    for (auto position = layout.site_start(site); position < layout.site_start(site + 1); ++position) {
      const auto vertex = layout.order[position];
      auto arc = places.starts[position];
      for (const auto other : network.row(vertex)) {
        places.opposites[arc] = row_places[other] + *network.find(other, vertex) - network.starts[other];
        if (owners[other] != site) crossing.emplace_back(owners[other], arc);
        ++arc;
      }
    }
    std::ranges::sort(crossing);
    auto next = crossing.begin();
    auto ghost = first_arc(site + 1) - first_arc(site);
    for (auto k = channel.link_starts[site]; k < channel.link_starts[site + 1]; ++k) {
      auto& incoming = channel.links[k];
      auto& outgoing = channel.links[channel.link_starts[incoming.peer] + incoming.slot_at_peer];
      incoming.first_ghost = ghost;
      outgoing.first_send = static_cast<Index>(channel.sends.size());
      for (; next != crossing.end() && next->first == incoming.peer; ++next)
        channel.sends.push_back(std::exchange(places.opposites[next->second], ghost++));
      outgoing.sends = incoming.ghosts = ghost - incoming.first_ghost;
    }
  }
  return places;
}

}  // namespace agents::detail
