#include "site/relocation.hpp"

#include "model/topology_parts.hpp"
#include "site/bisection.hpp"
#include "site/layout_steps.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

using Destinations = Relocation::Destinations;

double work_in_row(const Sparse& pattern, Index i) {
  return static_cast<double>(pattern.row(i).size() + row_work);
}

/// Each vertex's and ghost's cell, or `count` if it has none. Cells grow from random seeds, all at once, so
/// the rounds are as many as a cell is wide.
std::vector<double> grow_cells(const Sparse& pattern, Index count) {
  const auto space = pattern.space();
  Flood flood(pattern);
  for (Index cell = 0; cell < count; ++cell) {
    if (const auto seed = mix(cell) % space.total() - space.first(); seed < space.size())
      flood.seed(static_cast<Index>(seed), cell);
  }
  while (flood.advance() > 0) continue;
  std::vector<double> cells(pattern.size());
  for (Index i = 0; i < pattern.size(); ++i) cells[i] = std::min(flood.labels[i], count);
  pattern.extend(cells);
  return cells;
}

/// The graph of the cells, whole on every rank, with the number of entries between two cells as the weight.
/// Nothing if most cells touch very many others, as no cut is then small.
std::optional<Sparse> graph_of_cells(const Sparse& pattern, std::span<const double> cells, Index count) {
  const auto& ranks = pattern.ranks();
  const auto own = assemble(count, Field::real, Zeros::keep, [&](auto emit) {
    pattern.for_each([&](Index i, Index j, Index /*k*/) {
      if (cells[i] != cells[j] && std::max(cells[i], cells[j]) < count)
        emit(static_cast<Index>(cells[i]), static_cast<Index>(cells[j]), 1.0);
    });
  });
  const auto shared =
      reshare(own, pattern.space().with_size(Shares::even(count, ranks.size()).size(ranks.rank())));
  if (ranks.count(shared.count()) > std::uint64_t{64} * count) return std::nullopt;
  Letter all;
  shared.for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) {
    all.push_back(static_cast<double>(i));
    write_entry(all, j, shared.values[k], false);
  });
  all = ranks.concatenate(std::move(all));
  return assemble(count, Field::real, Zeros::keep, [&](auto emit) {
    for (LetterReader in(all); !in.done();) {
      const auto [i, j, weight] = std::tuple{in.index(), in.index(), in.real() / 2};
      emit(i, j, weight);
      emit(j, i, weight);
    }
  });
}

/// Whole cells go to each rank, if that leaves fewer than `most_severed` entries between ranks.
std::optional<Destinations> by_cells(const Sparse& pattern, double most_severed) {
  const auto space = pattern.space();
  const auto& ranks = space.ranks();
  // A cell fits in the cache, and a rank gets enough of them to even out their sizes.
  const auto wanted =
      std::max(std::min<std::uint64_t>(space.total() / 512, 1U << 17U), 64 * std::uint64_t{ranks.size()});
  const auto count = static_cast<Index>(std::min(wanted, space.total() / 4));
  const auto cells = grow_cells(pattern, count);
  const auto graph = graph_of_cells(pattern, cells, count);
  if (!graph) return std::nullopt;
  std::vector<double> weights(count + 1);
  for (Index i = 0; i < pattern.size(); ++i) weights[static_cast<Index>(cells[i])] += work_in_row(pattern, i);
  ranks.combine(weights);
  const auto parts = bisect(*graph, weights, ranks.size());

  Destinations of_cell{std::vector<Index>(count + 1), std::vector<Index>(count + 1)};
  std::vector<double> loads(ranks.size());
  for (Index rank = 0, place = 0; rank < ranks.size(); ++rank) {
    for (Index key = 1; place < parts.ends[rank]; ++place) {
      of_cell.ranks[parts.order[place]] = rank;
      of_cell.keys[parts.order[place]] = key++;
      loads[rank] += weights[parts.order[place]];
    }
  }
  double severed = 0;
  graph->for_each([&](Index a, Index b, Index k) {
    severed += of_cell.ranks[a] != of_cell.ranks[b] ? graph->values.real()[k] : 0;
  });
  // A hub's cell may hold much of the graph.
  const auto even_load = std::accumulate(loads.begin(), loads.end(), 0.0) / ranks.size();
  if (severed > most_severed || std::ranges::max(loads) > 1.3 * even_load) return std::nullopt;

  const auto even = Shares::even(space.total(), ranks.size());
  Destinations destinations;
  for (Index i = 0; i < pattern.size(); ++i) {
    const auto cell = static_cast<Index>(cells[i]);
    destinations.ranks.push_back(cell < count ? of_cell.ranks[cell] : even.owner(pattern.global(i)));
    destinations.keys.push_back(of_cell.keys[cell]);
  }
  return destinations;
}

/// Stretches of equal work in the present order, if a rank has more than its share. Where that order keeps no
/// neighbours together, short runs are dealt out in turn, which evens out the vertices as well as the
/// entries.
std::optional<Destinations> by_work(const Sparse& pattern, bool is_cut_up) {
  constexpr std::uint64_t run = 8;
  const auto& ranks = pattern.ranks();
  const auto own = static_cast<double>(pattern.count() + row_work * pattern.size());
  const auto work = Shares::of(ranks.concatenate({own}));
  const auto share = static_cast<double>(work.total()) / ranks.size();
  if (const auto most = ranks.max(own); most < 1.1 * share || most < share + 10'000) return std::nullopt;
  Destinations destinations{.keys = std::vector<Index>(pattern.size())};
  auto done = static_cast<double>(work.starts[ranks.rank()]);
  for (Index i = 0; i < pattern.size(); done += work_in_row(pattern, i++))
    destinations.ranks.push_back(is_cut_up ? static_cast<Index>(pattern.global(i) / run % ranks.size())
                                           : std::min(static_cast<Index>(done / share), ranks.size() - 1));
  return destinations;
}

}  // namespace

std::optional<Relocation> Relocation::plan(const Sparse& pattern,
                                           FunctionRef<const Exploration&()> exploration) {
  const auto& ranks = pattern.ranks();
  const auto entries = ranks.sum(static_cast<double>(pattern.count()));
  const auto severed = ranks.sum(static_cast<double>(
      std::ranges::count_if(pattern.columns, [&](Index j) { return j >= pattern.size(); })));
  const bool is_cut_up =
      severed > entries / 10 && pattern.space().total() >= std::uint64_t{256} * ranks.size();
  const bool misses_cache = is_scattered(pattern);
  std::optional<Destinations> destinations;
  if ((is_cut_up || misses_cache) && exploration().depth > 0)
    destinations = by_cells(pattern, std::max(0.7 * severed, misses_cache ? entries / 50 : 0));
  const bool has_cells = destinations.has_value();
  if (!destinations) destinations = by_work(pattern, severed > entries / 4);
  if (!destinations) return std::nullopt;
  Relocation relocation(pattern.space(), *destinations);
  relocation.has_cells_ = has_cells;
  return relocation;
}

// A cell's vertices arrive in no order. A breadth-first search in each run of cells gives neighbouring rows
// the same columns.
Buffer<Index> Relocation::local_order(const Sparse& pattern) const {
  constexpr Index run = 2048;
  Buffer<Index> order;
  if (!has_cells_) return order;
  order.reserve(pattern.size());
  std::vector<bool> seen(pattern.size());
  for (Index root = 0, next = 0; root < pattern.size(); ++root) {
    const auto end = std::min(pattern.size(), root - root % run + run);
    const auto reach = [&](Index i) {
      if (i >= end || seen[i]) return;
      seen[i] = true;
      order.push_back(i);
    };
    for (reach(root); next < order.size(); ++next) std::ranges::for_each(pattern.row(order[next]), reach);
  }
  return order;
}

Relocation::Relocation(const Space& from, const Destinations& destinations)
    : leaving_(from.ranks().size()), arriving_(leaving_.size()) {
  Letters keys(leaving_.size());
  for (Index i = 0; i < from.size(); ++i) {
    leaving_[destinations.ranks[i]].push_back(i);
    keys[destinations.ranks[i]].push_back(destinations.keys[i]);
  }
  from.ranks().swap(keys);
  std::vector<std::size_t> next(2);
  for (const auto& letter : keys) {
    for (LetterReader in(letter); !in.done();) {
      const std::size_t after = in.index() + 1;
      if (after >= next.size()) next.resize(after + 1);
      ++next[after];
    }
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  to_ = from.with_size(next.back());
  for (std::size_t peer = 0; peer < keys.size(); ++peer) {
    for (const auto key : keys[peer])
      arriving_[peer].push_back(static_cast<Index>(next[static_cast<Index>(key)]++));
  }
  std::vector<double> numbers(to_.size());
  std::iota(numbers.begin(), numbers.end(), static_cast<double>(to_.first()));
  places_ = carry(std::move(numbers), arriving_, leaving_, from.size());
}

Sparse Relocation::moved(const Sparse& matrix) const {
  const auto places = matrix.extended(places_.real());
  return assemble_part(to_, field_of(matrix.values), Zeros::keep, [&](EmitEntry emit) {
    matrix.for_each([&](Index i, Index j, Index k) {
      emit(static_cast<std::uint64_t>(places[i]), static_cast<std::uint64_t>(places[j]), matrix.values[k]);
    });
  });
}

Vector Relocation::carry(const Vector& x, const Lists& out, const Lists& in, std::size_t size) const {
  const auto carry_part = [&](std::span<const double> values) {
    Letters letters;
    for (const auto& list : out) {
      std::ranges::transform(list, letters.emplace_back(list.size()).begin(),
                             [&](Index i) { return values.empty() ? 0 : values[i]; });
    }
    to_.ranks().swap(letters);
    std::vector<double> carried(size);
    for (std::size_t peer = 0; peer < in.size(); ++peer) {
      LetterReader letter(letters[peer]);
      for (const auto i : in[peer]) carried[i] = letter.real();
    }
    return carried;
  };
  auto real = carry_part(x.real());
  return {std::move(real), to_.is_complex(x) ? carry_part(x.imag()) : std::vector<double>()};
}

}  // namespace agents::detail
