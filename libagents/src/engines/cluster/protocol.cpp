#include "engines/cluster/protocol.hpp"

#include <algorithm>

namespace agents::detail {
namespace {

/// Elements [begin, end) of an array that may be absent altogether.
template <PlainArray R>
auto stretch(const R& values, std::size_t begin, std::size_t end) {
  return values.empty() ? std::span(values) : std::span(values).subspan(begin, end - begin);
}

/// Offsets [begin, end], counted from the first of them.
template <PlainArray R>
std::vector<Index> rebased(const R& starts, std::size_t begin, std::size_t end) {
  std::vector<Index> offsets(starts.data() + begin, starts.data() + end + 1);
  for (auto& offset : offsets) offset -= starts[begin];
  return offsets;
}

void write_channel(ByteWriter& out, const Channel& channel, Index site, Index begin, Index end) {
  const auto first = channel.starts[begin];
  const auto last = channel.starts[end];
  std::vector<Link> links(channel.links.data() + channel.link_starts[site],
                          channel.links.data() + channel.link_starts[site + 1]);
  std::vector<Index> sends;
  for (auto& link : links) {
    const auto own = std::span(channel.sends).subspan(link.first_send, link.sends);
    link.first_send = static_cast<Index>(sends.size());
    sends.insert(sends.end(), own.begin(), own.end());
  }
  out(rebased(channel.starts, begin, end), stretch(channel.columns, first, last),
      channel.codes.empty() ? stretch(channel.real, first, last)
                            : std::span(channel.real).first(last > first ? channel.real.size() : 0),
      stretch(channel.codes, first, last), stretch(channel.imag, first, last), channel.uniform,
      stretch(channel.diagonal_real, begin, end), stretch(channel.diagonal_imag, begin, end), links, sends,
      channel.hops);
}

void require(bool holds, std::string_view what) {
  if (!holds) refuse("the block is malformed: ", what);
}

Channel read_channel(ByteReader& in, const Layout& layout) {
  Channel c;
  in(c.starts, c.columns, c.real, c.codes, c.imag, c.uniform, c.diagonal_real, c.diagonal_imag, c.links,
     c.sends, c.hops);
  c.link_starts = {0, static_cast<Index>(c.links.size())};
  const std::size_t size = layout.size();
  const auto extent = size + layout.ghosts.front();
  const auto count = c.columns.size();
  require(c.starts.size() == size + 1 && c.starts.front() == 0 && c.starts.back() == count &&
              std::ranges::is_sorted(c.starts),
          "its rows do not fit its entries");
  require(std::ranges::all_of(c.columns, [&](Index j) { return j < extent; }), "a column is out of range");
  const auto in_table = [&](std::uint16_t code) { return code < c.real.size(); };
  require(c.codes.empty() ? c.real.empty() || c.real.size() == count
                          : c.codes.size() == count && std::ranges::all_of(c.codes, in_table),
          "its values do not fit its entries");
  require((c.imag.empty() || (c.imag.size() == count && c.real.size() == count)) &&
              c.diagonal_real.size() == size && (c.diagonal_imag.empty() || c.diagonal_imag.size() == size),
          "its values do not fit its entries");
  require(std::ranges::all_of(c.sends, [&](Index i) { return i < size; }),
          "it sends a vertex that it does not own");
  for (const auto& link : c.links) {
    require(link.peer < layout.total_sites && link.peer != layout.first_site, "a link leads to no peer");
    require(std::size_t{link.first_send} + link.sends <= c.sends.size() &&
                std::size_t{link.first_ghost} + link.ghosts <= extent,
            "a link is out of range");
  }
  return c;
}

}  // namespace

std::string encode_assignment(std::uint64_t run, std::chrono::milliseconds patience,
                              std::span<const Endpoint> workers, const Job& job, Index site) {
  const auto& layout = job.layout;
  const auto begin = layout.site_start(site);
  const auto end = layout.site_start(site + 1);
  ByteWriter out;
  out(Message::assign, run, site, static_cast<std::uint32_t>(patience.count()), job.snapshot_interval,
      job.recipe);
  out(std::uint64_t{workers.size()});
  for (const auto& worker : workers) out(worker.host, worker.port);
  out(begin, layout.ghosts[site],
      rebased(layout.tile_starts, layout.site_tiles[site], layout.site_tiles[site + 1]));
  out(std::uint64_t{layout.channels.size()});
  for (const auto& channel : layout.channels) write_channel(out, channel, site, begin, end);
  out(std::uint64_t{job.inputs.size()});
  for (const auto* const input : job.inputs) {
    const Vector absent;
    const auto& whole = input != nullptr ? *input : absent;
    for (const auto part : {whole.real(), whole.imag()}) {
      std::vector<double> own(part.empty() ? 0 : end - begin);
      for (std::size_t i = 0; i < own.size(); ++i) own[i] = part[layout.order[begin + i]];
      out(own);
    }
  }
  return out.take();
}

Assignment decode_assignment(std::string_view bytes) {
  ByteReader in(bytes);
  Assignment a;
  auto& layout = a.layout;
  in(a.run, layout.first_site, a.patience_ms, a.snapshot_interval, a.recipe);
  for (auto count = in.count(); count > 0; --count) {
    auto& worker = a.workers.emplace_back();
    in(worker.host, worker.port);
  }
  layout.total_sites = static_cast<Index>(a.workers.size());
  require(layout.first_site < layout.total_sites, "it is for no site");

  layout.first_position = in.read<Index>();
  in(layout.ghosts.emplace_back(), layout.tile_starts);
  const auto& tiles = layout.tile_starts;
  require(tiles.size() > 1 && tiles.front() == 0 &&
              std::ranges::adjacent_find(tiles, std::greater_equal<>{}) == tiles.end(),
          "its tiles do not ascend");
  require(layout.ghosts.front() <= bytes.size(), "it has more ghosts than entries");
  layout.site_tiles = {0, static_cast<Index>(tiles.size() - 1)};
  for (auto count = in.count(); count > 0; --count) layout.channels.push_back(read_channel(in, layout));
  require(!layout.channels.empty(), "it has no matrix");

  for (auto count = in.count(); count > 0; --count) {
    std::vector<double> real;
    std::vector<double> imag;
    in(real, imag);
    require(real.empty() || real.size() == layout.size(), "an input has the wrong length");
    a.inputs.emplace_back(std::move(real), std::move(imag));
  }
  require(in.rest().empty(), "it has bytes to spare");
  return a;
}

}  // namespace agents::detail
