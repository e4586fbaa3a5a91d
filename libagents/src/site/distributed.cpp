#include "site/distributed.hpp"

#include <numeric>

namespace agents::detail {

Task<Ownership> allgather_sizes(Site& site, std::size_t own) {
  co_await site.add_up(static_cast<double>(own), site.number(), site.sites());
  const auto counts = site.totals().first(site.sites());
  co_return Ownership::of(MessageBuffer(counts.begin(), counts.end()));
}

Task<std::uint64_t> allreduce_count(Site& site, std::size_t own) {
  co_await site.add_up(static_cast<double>(own));
  co_return MessageReader(site.totals()).whole();
}

Task<> link_up(Site& site, const Ownership& ownership, Halo& halo, std::span<Index> columns) {
  halo.keep_ghosts(columns);
  auto buffers = halo.ask(ownership);
  co_await site.swap_buffers(buffers);
  buffers = halo.connect(ownership, buffers);
  co_await site.swap_buffers(buffers);
  halo.learn_slots(buffers);
}

Task<> exchange_far(Site& site, const Halo& halo, Block<double> vectors) {
  if (site.layout().grain != Grain::ranks) {
    co_await site.exchange(halo, vectors);
    co_return;
  }
  MessageBuffers buffers(site.sites());
  for (const auto& link : halo.links) {
    auto& buffer = buffers[link.peer];
    for (const auto row : halo.sends_of(link))
      buffer.insert(buffer.end(), vectors[row], vectors[row] + vectors.width);
  }
  co_await site.swap_buffers(buffers);
  auto row = halo.own;
  for (const auto& link : halo.links) {
    MessageReader in(buffers[link.peer]);
    for (Index ghost = 0; ghost < link.ghosts; ++ghost)
      std::generate_n(vectors[row++], vectors.width, [&] { return in.real(); });
  }
}

template <Number T>
Task<LocalRows<T>> copy_rows(Site& site, const ShiftedMap<T>& a) {
  if (a.form.filter) refuse("a filter has no rows to copy");
  const auto channel = a.form.channels.front().forward;
  const auto rows = site.rows(channel);
  Workspace<double> work(site, 1);
  auto* const positions = work[0];
  site.update([=, first = site.position(0)](auto i) { positions[i] = static_cast<double>(first + i); });
  co_await site.exchange(channel, positions);

  LocalRows<T> result;
  result.halo = Halo{{site.position(0), site.size()}};
  for (MessageReader in({positions + site.size(), positions + site.extent()}); !in.done();)
    result.halo.ghosts.push_back(in.whole());
  const auto* const starts = rows.channel.starts.data() + rows.first;
  auto& copy = result.rows;
  copy.starts.resize(site.size() + 1);
  copy.columns.resize(starts[site.size()] - starts[0] + site.size());
  copy.values.resize(copy.count());
  const auto fill = [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      auto place = starts[i] - starts[0] + static_cast<Index>(i);
      const auto add = [&](std::size_t column, Complex value) {
        copy.columns[place] = static_cast<Index>(column);
        copy.values[place++] = narrow<T>(value);
      };
      add(i, rows.diagonal(i) - a.shift);
      rows.for_each_entry(i, begin, end, [&](Index k) { add(rows.channel.columns[k], rows.value(k)); });
      copy.starts[i + 1] = place;
    }
  };
  site.sweep(fill, {});
  // The site has room for its other channels' ghosts too.
  result.halo.keep_ghosts(copy.columns);
  co_return result;
}

template <Number T>
Task<> append_ghost_rows(Site& site, const Halo& halo, LocalRows<T>& matrix) {
  constexpr bool complex = std::same_as<T, Complex>;
  auto& rows = matrix.rows;
  MessageBuffers buffers(site.sites());
  for (const auto& link : halo.links) {
    auto& buffer = buffers[link.peer];
    for (const auto row : halo.sends_of(link)) {
      buffer.push_back(rows.starts[row + 1] - rows.starts[row]);
      rows.for_each_in(row, [&](T value, Index column) {
        write_entry(buffer, matrix.halo.global(column), value, complex);
      });
    }
  }
  co_await site.swap_buffers(buffers);
  for (const auto& link : halo.links) {
    MessageReader in(buffers[link.peer]);
    for (Index ghost = 0; ghost < link.ghosts; ++ghost) {
      for (auto count = in.index(); count > 0; --count) {
        const auto column = matrix.halo.local(in.whole());
        rows.add(column, narrow<T>(in.value(complex)));
      }
      rows.end_row();
    }
  }
}

template <Number T>
Task<LocalRows<T>> adjoint(Site& site, const LocalRows<T>& matrix, const Halo& rows,
                           const Ownership& columns) {
  constexpr bool complex = std::same_as<T, Complex>;
  const auto first = matrix.halo.first;
  const auto own = matrix.halo.own;
  MessageBuffers buffers(site.sites());
  for (Index i = 0; i < rows.own && site.sites() > 1; ++i) {
    matrix.rows.for_each_in(i, [&](T value, Index column) {
      if (column < own) return;
      auto& buffer = buffers.at(columns.owner(matrix.halo.global(column)));
      buffer.push_back(static_cast<double>(matrix.halo.global(column)));
      write_entry(buffer, rows.first + i, value, complex);
    });
  }
  co_await site.swap_buffers(buffers);

  LocalRows<T> result;
  result.halo = Halo{{rows.first, rows.own}};
  // In the order of the sites, which is that of the rows.
  const auto for_each_entry = [&](const auto& visit) {
    for (Index peer = 0; peer < site.sites(); ++peer) {
      for (Index i = 0; peer == site.number() && i < rows.own; ++i) {
        matrix.rows.for_each_in(i, [&](T value, Index column) {
          if (column < own) visit(column, i, value);
        });
      }
      for (MessageReader in(buffers[peer]); !in.done();) {
        const auto column = in.whole(first, first + own) - first;
        const auto row = result.halo.local(in.whole());
        visit(column, row, narrow<T>(in.value(complex)));
      }
    }
  };
  auto& mirror = result.rows;
  mirror.starts.assign(own + 2, 0);
  for_each_entry([&](std::size_t row, Index /*column*/, T /*value*/) { ++mirror.starts[row + 2]; });
  std::partial_sum(mirror.starts.begin(), mirror.starts.end(), mirror.starts.begin());
  mirror.columns.resize(mirror.starts.back());
  mirror.values.resize(mirror.count());
  for_each_entry([&](std::size_t row, Index column, T value) {
    const auto place = mirror.starts[row + 1]++;
    mirror.columns[place] = column;
    mirror.values[place] = conjugate(value);
  });
  mirror.starts.pop_back();
  co_return result;
}

template Task<LocalRows<double>> copy_rows(Site&, const ShiftedMap<double>&);
template Task<> append_ghost_rows(Site&, const Halo&, LocalRows<double>&);
template Task<LocalRows<double>> adjoint(Site&, const LocalRows<double>&, const Halo&, const Ownership&);
template Task<LocalRows<Complex>> copy_rows(Site&, const ShiftedMap<Complex>&);
template Task<> append_ghost_rows(Site&, const Halo&, LocalRows<Complex>&);
template Task<LocalRows<Complex>> adjoint(Site&, const LocalRows<Complex>&, const Halo&, const Ownership&);

}  // namespace agents::detail
