#include "site/distributed.hpp"

#include <numeric>

namespace agents::detail {
namespace {

using Letters = std::vector<std::vector<double>>;

template <Number T>
void write_entry(std::vector<double>& letter, Index column, T value) {
  letter.insert(letter.end(), {static_cast<double>(column), std::real(value)});
  if constexpr (std::same_as<T, Complex>) letter.push_back(value.imag());
}

/// Reads a peer's letter, and never beyond it.
class LetterReader {
 public:
  explicit LetterReader(std::span<const double> letter) : rest_(letter) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }
  /// A whole number in [first, end).
  Index index(std::size_t first = 0, std::size_t end = max_size) {
    const auto number = next();
    if (!(number >= static_cast<double>(first) && number < static_cast<double>(end))) fail();
    return static_cast<Index>(number);
  }
  template <Number T>
  T value() {
    const auto real = next();
    return narrow<T>({real, std::same_as<T, Complex> ? next() : 0});
  }

 private:
  [[noreturn]] static void fail() { throw EngineFailure("a site sent rows that do not fit"); }
  double next() {
    if (rest_.empty()) fail();
    return std::exchange(rest_, rest_.subspan(1)).front();
  }

  std::span<const double> rest_;
};

}  // namespace

Task<Shares> share_out(Site& site, std::size_t own) {
  Letters letters(site.sites(), {static_cast<double>(own)});
  co_await site.swap_letters(letters);
  Shares shares;
  shares.starts.push_back(0);
  for (const auto& letter : letters)
    shares.starts.push_back(shares.total() + LetterReader(letter).index(0, ~Index{0}));
  co_return shares;
}

Task<Halo> localise(Site& site, const Shares& shares, std::span<Index> columns) {
  const auto first = static_cast<Index>(shares.starts[site.number()]);
  const auto own = static_cast<Index>(shares.starts[site.number() + 1] - first);
  Halo halo{first, own};
  auto& ghosts = halo.ghosts;
  if (site.sites() > 1) {
    std::ranges::copy_if(columns, std::back_inserter(ghosts),
                         [&](Index column) { return column - first >= own; });
    std::ranges::sort(ghosts);
    ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
    for (auto& column : columns) {
      column = column - first < own
                   ? column - first
                   : own + static_cast<Index>(std::ranges::lower_bound(ghosts, column) - ghosts.begin());
    }
  }

  Letters wanted(site.sites());
  for (const auto ghost : ghosts) wanted.at(shares.owner(ghost)).push_back(ghost);
  auto asked = wanted;
  co_await site.swap_letters(asked);
  Letters slots(site.sites());
  for (Index peer = 0, ghost = own; peer < site.sites(); ghost += static_cast<Index>(wanted[peer++].size())) {
    if (wanted[peer].empty() && asked[peer].empty()) continue;
    slots[peer].push_back(static_cast<double>(halo.links.size()));
    halo.links.push_back({peer, 0, static_cast<Index>(halo.sends.size()),
                          static_cast<Index>(asked[peer].size()), ghost,
                          static_cast<Index>(wanted[peer].size())});
    for (LetterReader in(asked[peer]); !in.done();)
      halo.sends.push_back(in.index(first, first + own) - first);
  }
  co_await site.swap_letters(slots);
  for (auto& link : halo.links) link.slot_at_peer = LetterReader(slots[link.peer]).index();
  co_return halo;
}

template <Number T>
Task<Compressed<T>> copy_rows(Site& site, const ShiftedMap<T>& a) {
  if (a.form.filter) refuse("a filter has no rows to copy");
  const auto channel = a.form.channels.front().forward;
  const auto rows = site.rows(channel);
  Workspace<double> work(site, 1);
  auto* const positions = work[0];
  site.update([=, first = site.position(0)](auto i) { positions[i] = static_cast<double>(first + i); });
  co_await site.exchange(channel, positions);

  const auto* const starts = rows.channel.starts.data() + rows.first;
  Compressed<T> copy;
  copy.starts.resize(site.size() + 1);
  copy.columns.resize(starts[site.size()] - starts[0] + site.size());
  copy.values.resize(copy.count());
  const auto fill = [&](std::size_t begin, std::size_t end) {
    for (auto i = begin; i < end; ++i) {
      auto place = starts[i] - starts[0] + static_cast<Index>(i);
      const auto add = [&](std::size_t column, Complex value) {
        copy.columns[place] = static_cast<Index>(
            column < site.size() ? site.position(column) : static_cast<std::size_t>(positions[column]));
        copy.values[place++] = narrow<T>(value);
      };
      add(i, rows.diagonal(i) - a.shift);
      rows.for_each_entry(i, begin, end, [&](Index k) { add(rows.channel.columns[k], rows.value(k)); });
      copy.starts[i + 1] = place;
    }
  };
  site.sweep(fill, {});
  co_return copy;
}

template <Number T>
Task<> append_ghost_rows(Site& site, const Halo& halo, Compressed<T>& matrix) {
  Letters letters(site.sites());
  for (const auto& link : halo.links) {
    auto& letter = letters[link.peer];
    for (const auto row : std::span(halo.sends).subspan(link.first_send, link.sends)) {
      letter.push_back(matrix.starts[row + 1] - matrix.starts[row]);
      matrix.for_each_in(row, [&](T value, Index column) { write_entry(letter, column, value); });
    }
  }
  co_await site.swap_letters(letters);
  for (const auto& link : halo.links) {
    LetterReader in(letters[link.peer]);
    for (Index ghost = 0; ghost < link.ghosts; ++ghost) {
      for (auto count = in.index(); count > 0; --count) {
        const auto column = in.index();
        matrix.add(column, in.value<T>());
      }
      matrix.end_row();
    }
  }
}

template <Number T>
Task<Compressed<T>> adjoint(Site& site, const Compressed<T>& matrix, const Halo& rows,
                            const Shares& columns) {
  const auto first = columns.starts[site.number()];
  const auto own = columns.starts[site.number() + 1] - first;
  Letters letters(site.sites());
  for (Index i = 0; i < rows.own && site.sites() > 1; ++i) {
    matrix.for_each_in(i, [&](T value, Index column) {
      if (column - first < own) return;
      auto& letter = letters.at(columns.owner(column));
      letter.push_back(column);
      write_entry(letter, rows.first + i, value);
    });
  }
  co_await site.swap_letters(letters);

  // In the order of the sites, which is that of the rows.
  const auto for_each_entry = [&](const auto& visit) {
    for (Index peer = 0; peer < site.sites(); ++peer) {
      for (Index i = 0; peer == site.number() && i < rows.own; ++i) {
        matrix.for_each_in(i, [&](T value, Index column) {
          if (column - first < own) visit(column - first, rows.first + i, value);
        });
      }
      for (LetterReader in(letters[peer]); !in.done();) {
        const auto column = in.index(first, first + own);
        const auto row = in.index();
        visit(column - first, row, in.value<T>());
      }
    }
  };
  Compressed<T> result;
  result.starts.assign(own + 2, 0);
  for_each_entry([&](std::size_t row, Index /*column*/, T /*value*/) { ++result.starts[row + 2]; });
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.columns.resize(result.starts.back());
  result.values.resize(result.count());
  for_each_entry([&](std::size_t row, Index column, T value) {
    const auto place = result.starts[row + 1]++;
    result.columns[place] = column;
    result.values[place] = conjugate(value);
  });
  result.starts.pop_back();
  co_return result;
}

template Task<Compressed<double>> copy_rows(Site&, const ShiftedMap<double>&);
template Task<> append_ghost_rows(Site&, const Halo&, Compressed<double>&);
template Task<Compressed<double>> adjoint(Site&, const Compressed<double>&, const Halo&, const Shares&);
template Task<Compressed<Complex>> copy_rows(Site&, const ShiftedMap<Complex>&);
template Task<> append_ghost_rows(Site&, const Halo&, Compressed<Complex>&);
template Task<Compressed<Complex>> adjoint(Site&, const Compressed<Complex>&, const Halo&, const Shares&);

}  // namespace agents::detail
