#include <algorithm>
#include <atomic>
#include <limits>

#include "site/layout_steps.hpp"
#include "site/product.hpp"

namespace agents::detail {
namespace {

constexpr Index absent = std::numeric_limits<Index>::max();

/// Copies the rows into the channel, with positions for columns.
class RowCopier {
 public:
  RowCopier(const Layout& layout, const Source& source, std::span<const Index> positions, Channel& channel)
      : layout_(layout), source_(source), positions_(positions), channel_(channel) {}

  void run(const Team& team) {
    const auto size = layout_.size();
    const bool complex = matrix_.values.is_complex();
    channel_.starts.resize(size + 1);
    channel_.diagonal_real.resize(size);
    channel_.diagonal_imag.resize(complex ? size : 0);
    diagonal_entry_.resize(size);
    const auto sample = first_off_diagonal();
    std::atomic<bool> varied = complex;
    team.run(size, matrix_.count(), [&](std::size_t begin, std::size_t end) {
      if (!measure_rows(begin, end, sample)) varied = true;
    });
    channel_.starts[0] = 0;
    std::partial_sum(channel_.starts.begin(), channel_.starts.end(), channel_.starts.begin());

    const auto count = channel_.starts.back();
    channel_.columns.resize(count);
    codes_ = varied && !complex ? code_values(matrix_.values.real()) : ValueCodes();
    channel_.codes.resize(codes_.codes.empty() ? 0 : count);
    channel_.real.resize(varied && codes_.codes.empty() ? count : 0);
    for (const auto value : codes_.table) channel_.real.push_back(value * source_.factor);
    channel_.imag.resize(complex ? count : 0);
    channel_.uniform = sample * source_.factor;
    team.run(layout_.tile_starts.size() - 1, count, [&](std::size_t begin, std::size_t end) {
      for (auto tile = begin; tile < end; ++tile)
        copy_tile(layout_.tile_starts[tile], layout_.tile_starts[tile + 1]);
    });
  }

 private:
  [[nodiscard]] double first_off_diagonal() const {
    for (Index i = 0; i < matrix_.size(); ++i) {
      for (auto k = matrix_.starts[i]; k < matrix_.starts[i + 1]; ++k) {
        if (matrix_.columns[k] != i) return matrix_.values.real()[k];
      }
    }
    return 0;
  }

  /// Takes out the diagonal and notes each row's length. Tells whether all other entries equal `sample`.
  bool measure_rows(std::size_t begin, std::size_t end, double sample) {
    const auto real = matrix_.values.real();
    const auto added = source_.added_diagonal;
    Index unlike = 0;
    for (auto vertex = static_cast<Index>(begin); vertex < end; ++vertex) {
      const auto first = matrix_.starts[vertex];
      const auto last = matrix_.starts[vertex + 1];
      auto diagonal = absent;
      for (auto k = first; k < last; ++k) {
        const bool own = matrix_.columns[k] == vertex;
        diagonal = own ? k : diagonal;
        unlike |= static_cast<Index>(!own) & static_cast<Index>(real[k] != sample);
      }
      const auto value = diagonal == absent ? 0.0 : matrix_.values[diagonal] * source_.factor;
      const auto position = positions_[vertex];
      diagonal_entry_[position] = diagonal;
      channel_.diagonal_real[position] =
          value.real() + (added.empty() ? 0 : added[vertex] * source_.diagonal_factor);
      if (!channel_.diagonal_imag.empty()) channel_.diagonal_imag[position] = value.imag();
      channel_.starts[position + 1] = last - first - (diagonal == absent ? 0 : 1);
    }
    return unlike == 0;
  }

  /// Copies the off-diagonal entries [from, to) of a row to every `step`th place from `place`.
  void copy_entries(Index position, Index from, Index to, Index place, Index step) {
    const auto first = matrix_.starts[layout_.order[position]];
    const auto diagonal = diagonal_entry_[position];
    const auto* const real = matrix_.values.real().data();
    const auto* const imag = matrix_.values.imag().data();
    const bool has_codes = !channel_.codes.empty();
    const bool has_real = !channel_.real.empty() && !has_codes;
    const bool has_imag = !channel_.imag.empty();
    const auto factor = source_.factor;
    const auto copy = [=](auto* into, auto value_of) {
      auto* to_place = into + place;
      for (auto entry = first + from; entry < first + to; ++entry, to_place += step)
        *to_place = value_of(entry + (entry >= diagonal ? 1 : 0));
    };
    if (from == to) return;
    copy(channel_.columns.data(),
         [at = positions_.data(), columns = matrix_.columns.data()](Index k) { return at[columns[k]]; });
    if (has_codes) copy(channel_.codes.data(), [codes = codes_.codes.data()](Index k) { return codes[k]; });
    if (has_real) copy(channel_.real.data(), [=](Index k) { return real[k] * factor; });
    if (has_imag) copy(channel_.imag.data(), [=](Index k) { return imag[k] * factor; });
  }

  void copy_tile(Index begin, Index end) {
    const auto length = [&](Index position) {
      return channel_.starts[position + 1] - channel_.starts[position];
    };
    for (auto group = begin; group < end; group += group_rows) {
      const auto rows = std::min(group_rows, end - group);
      const auto shared = Rows::shared_length(channel_.starts.data() + group, rows);
      auto rest = channel_.starts[group] + shared * group_rows;
      for (Index lane = 0; lane < rows; ++lane) {
        const auto position = group + lane;
        copy_entries(position, 0, shared, channel_.starts[group] + lane, group_rows);
        copy_entries(position, shared, length(position), rest, 1);
        rest += length(position) - shared;
      }
    }
  }

  const Layout& layout_;
  const Source& source_;
  const SparseMatrix& matrix_ = *source_.entries;
  std::span<const Index> positions_;
  Channel& channel_;
  Buffer<Index> diagonal_entry_;
  ValueCodes codes_;
};

/// The ghosts of `reader` that belong to `owner`: a stretch of the list of all sites' ghosts.
struct Need {
  Index reader;
  Index owner;
  Index first;
  Index count;
  Index first_ghost;
};

/// Renumbers each site's columns to its own vertices and ghosts. Lists the ghosts' positions in `wanted`.
std::vector<Need> localise_columns(Layout& layout, Channel& channel, std::vector<Index>& wanted) {
  Buffer<Index> owners(layout.size());
  for (Index site = 0; site < layout.sites(); ++site) {
    std::fill(owners.data() + layout.site_start(site), owners.data() + layout.site_start(site + 1), site);
  }
  std::vector<Need> needs;
  std::vector<Index> local(layout.size(), absent);
  for (Index site = 0; site < layout.sites(); ++site) {
    cancellation_point(site);
    const auto begin = layout.site_start(site);
    const auto size = layout.site_start(site + 1) - begin;
    const std::span columns(channel.columns.data() + channel.starts[begin],
                            channel.columns.data() + channel.starts[begin + size]);
    const auto first = wanted.size();
    constexpr Index few_blocks = 64;  // each of so many can afford a pass over all the vertices
    if (size > layout.size() / few_blocks) {
      // A large block marks and sweeps; a small one collects and sorts.
      for (const auto column : columns) local[column] = 0;
      for (Index position = 0; position < layout.size(); ++position) {
        if (local[position] == 0 && position - begin >= size) wanted.push_back(position);
      }
    } else {
      std::ranges::copy_if(columns, std::back_inserter(wanted),
                           [&](Index column) { return column - begin >= size; });
      const auto own_list = wanted.begin() + static_cast<std::ptrdiff_t>(first);
      std::sort(own_list, wanted.end());
      wanted.erase(std::unique(own_list, wanted.end()), wanted.end());
    }
    const auto ghosts = std::span(wanted).subspan(first);
    std::iota(local.data() + begin, local.data() + begin + size, Index{0});
    for (Index g = 0; g < ghosts.size(); ++g) {
      local[ghosts[g]] = size + g;
      if (g == 0 || owners[ghosts[g]] != needs.back().owner) {
        needs.push_back({site, owners[ghosts[g]], static_cast<Index>(first + g), 0, size + g});
      }
      ++needs.back().count;
    }
    for (auto& column : columns) column = local[column];
    for (const auto position : ghosts) local[position] = absent;
    std::fill_n(local.data() + begin, size, absent);
    layout.ghosts[site] = std::max(layout.ghosts[site], static_cast<Index>(ghosts.size()));
  }
  return needs;
}

void connect_sites(Layout& layout, Channel& channel) {
  const auto needs = localise_columns(layout, channel, channel.sends);
  const auto peers = assemble(layout.sites(), Field::real, Zeros::keep, [&](auto emit) {
    for (const auto& need : needs) {
      cancellation_point(need.reader);
      emit(need.reader, need.owner, 0.0);
      emit(need.owner, need.reader, 0.0);
    }
  });
  channel.link_starts = peers.starts;
  channel.links.resize(peers.count());
  // Sites come in ascending order, and so does each site's list of peers.
  std::vector<Index> next_slot(layout.sites());
  peers.for_each(
      [&](Index /*site*/, Index peer, Index k) { channel.links[k] = {peer, next_slot[peer]++, 0, 0, 0, 0}; });
  Index k = 0;
  for (const auto& need : needs) {
    cancellation_point(need.reader);
    k = std::max(k, peers.starts[need.reader]);
    while (peers.columns[k] != need.owner) ++k;
    auto& incoming = channel.links[k];
    auto& outgoing = channel.links[peers.starts[need.owner] + incoming.slot_at_peer];
    incoming.first_ghost = need.first_ghost;
    incoming.ghosts = need.count;
    outgoing.first_send = need.first;
    outgoing.sends = need.count;
    for (auto& position : std::span(channel.sends).subspan(need.first, need.count)) {
      position -= layout.site_start(need.owner);
    }
  }
}

void connect_ranks(Layout& layout, Channel& channel, const RankHalo& halo, std::span<const Index> positions) {
  channel.links = halo.links;
  channel.link_starts = {0, static_cast<Index>(halo.links.size())};
  for (const auto vertex : halo.sends) channel.sends.push_back(positions[vertex]);
  layout.ghosts[0] = std::max(layout.ghosts[0], static_cast<Index>(halo.ghosts.size()));
  for (Index tile = 0; tile + 1 < layout.tile_starts.size(); ++tile) {
    const auto column = [&](Index t) {
      return channel.columns.data() + channel.starts[layout.tile_starts[t]];
    };
    const bool reads_ghost =
        std::any_of(column(tile), column(tile + 1), [&](Index j) { return j >= halo.own; });
    (reads_ghost ? channel.outer_tiles : channel.inner_tiles).push_back(tile);
  }
}

}  // namespace

void add_channel(Layout& layout, const Source& source, std::span<const Index> positions, const Team& team) {
  Channel channel;
  RowCopier(layout, source, positions, channel).run(team);
  channel.hops = channel.columns.empty() ? 0 : source.hops;
  if (const auto& halo = source.entries->halo) {
    connect_ranks(layout, channel, *halo, positions);
  } else if (layout.sites() == 1) {
    channel.link_starts = {0, 0};
  } else {
    connect_sites(layout, channel);
  }
  layout.channels.push_back(std::move(channel));
}

}  // namespace agents::detail
