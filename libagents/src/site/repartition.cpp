#include "site/repartition.hpp"

#include "comm/topology_parts.hpp"
#include "site/bisection.hpp"
#include "site/layout_steps.hpp"
#include "support/hash.hpp"

namespace agents::detail {
namespace {

/// Cells are the pieces that rank 0 deals out. Its graph of them must stay small, yet allow an even deal.
constexpr std::uint64_t cell_rows = 512, most_cells = 1U << 17U, cells_per_rank = 64, most_cell_degree = 64;
constexpr double worst_load = 1.3;  ///< of an even share, that a better cut may cost
/// A load that is beyond both repays moving the rows.
constexpr double uneven_load = 1.1, uneven_work = 10'000;
constexpr double poor_cut = 0.1, fair_cut = 0.02;  ///< severed entries, as shares of all
constexpr double better_cut = 0.7;                 ///< the share of them that a new cut may keep
constexpr std::uint64_t least_rank_rows = 256;     ///< fewer gain nothing from a better cut

using Destinations = Repartition::Destinations;

double work_in_row(const SparseMatrix& pattern, Index i) {
  return static_cast<double>(pattern.row(i).size() + row_work);
}

/// Each vertex's and ghost's cell, or `count` if it has none. Cells grow from random seeds, all at once, so
/// the rounds are as many as a cell is wide.
std::vector<double> grow_cells(const SparseMatrix& pattern, Index count) {
  const auto row_map = pattern.row_map();
  Flood flood(pattern);
  for (Index cell = 0; cell < count; ++cell) {
    if (const auto seed = mix(cell) % row_map.total() - row_map.first(); seed < row_map.size())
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
std::optional<SparseMatrix> graph_of_cells(const SparseMatrix& pattern, std::span<const double> cells,
                                           Index count) {
  const auto& ranks = pattern.ranks();
  const auto own = assemble(count, Field::real, Zeros::keep, [&](auto emit) {
    pattern.for_each([&](Index i, Index j, Index /*k*/) {
      if (cells[i] != cells[j] && std::max(cells[i], cells[j]) < count)
        emit(static_cast<Index>(cells[i]), static_cast<Index>(cells[j]), 1.0);
    });
  });
  const auto shared =
      reshare(own, pattern.row_map().with_size(Ownership::even(count, ranks.size()).size(ranks.rank())));
  if (ranks.allreduce_count(shared.count()) > most_cell_degree * count) return std::nullopt;
  MessageBuffer all;
  shared.for_each_global([&](std::uint64_t i, std::uint64_t j, Index k) {
    all.push_back(static_cast<double>(i));
    write_entry(all, j, shared.values[k], false);
  });
  all = ranks.allgather(std::move(all));
  return assemble(count, Field::real, Zeros::keep, [&](auto emit) {
    for (MessageReader in(all); !in.done();) {
      const auto [i, j, weight] = std::tuple{in.index(), in.index(), in.real() / 2};
      emit(i, j, weight);
      emit(j, i, weight);
    }
  });
}

/// Whole cells go to each rank, if that leaves fewer than `most_severed` entries between ranks.
std::optional<Destinations> by_cells(const SparseMatrix& pattern, double most_severed) {
  const auto row_map = pattern.row_map();
  const auto& ranks = row_map.ranks();
  // A cell fits in the cache, and a rank gets enough of them to even out their sizes.
  const auto wanted = std::max(std::min<std::uint64_t>(row_map.total() / cell_rows, most_cells),
                               cells_per_rank * ranks.size());
  const auto count = static_cast<Index>(std::min(wanted, row_map.total() / 4));
  const auto cells = grow_cells(pattern, count);
  const auto graph = graph_of_cells(pattern, cells, count);
  if (!graph) return std::nullopt;
  std::vector<double> weights(count + 1);
  for (Index i = 0; i < pattern.size(); ++i) weights[static_cast<Index>(cells[i])] += work_in_row(pattern, i);
  ranks.allreduce(weights);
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
  if (severed > most_severed || std::ranges::max(loads) > worst_load * even_load) return std::nullopt;

  const auto even = Ownership::even(row_map.total(), ranks.size());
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
std::optional<Destinations> by_work(const SparseMatrix& pattern, bool is_cut_up) {
  constexpr std::uint64_t run = 8;
  const auto& ranks = pattern.ranks();
  const auto own = static_cast<double>(pattern.count() + row_work * pattern.size());
  const auto work = Ownership::of(ranks.allgather({own}));
  const auto share = static_cast<double>(work.total()) / ranks.size();
  if (const auto most = ranks.allreduce_max(own); most < uneven_load * share || most < share + uneven_work)
    return std::nullopt;
  Destinations destinations{.keys = std::vector<Index>(pattern.size())};
  auto done = static_cast<double>(work.starts[ranks.rank()]);
  for (Index i = 0; i < pattern.size(); done += work_in_row(pattern, i++))
    destinations.ranks.push_back(is_cut_up ? static_cast<Index>(pattern.global(i) / run % ranks.size())
                                           : std::min(static_cast<Index>(done / share), ranks.size() - 1));
  return destinations;
}

}  // namespace

std::optional<Repartition> Repartition::plan(const SparseMatrix& pattern,
                                             FunctionRef<const BreadthFirstSearch&()> exploration) {
  const auto& ranks = pattern.ranks();
  const auto entries = ranks.allreduce_sum(static_cast<double>(pattern.count()));
  const auto severed = ranks.allreduce_sum(static_cast<double>(
      std::ranges::count_if(pattern.columns, [&](Index j) { return j >= pattern.size(); })));
  const bool is_cut_up =
      severed > poor_cut * entries && pattern.row_map().total() >= least_rank_rows * ranks.size();
  const bool misses_cache = is_scattered(pattern);
  std::optional<Destinations> destinations;
  if ((is_cut_up || misses_cache) && exploration().depth > 0)
    destinations = by_cells(pattern, std::max(better_cut * severed, misses_cache ? fair_cut * entries : 0));
  const bool has_cells = destinations.has_value();
  if (!destinations) destinations = by_work(pattern, severed > entries / 4);
  if (!destinations) return std::nullopt;
  Repartition repartition(pattern.row_map(), *destinations);
  repartition.has_cells_ = has_cells;
  return repartition;
}

// A cell's vertices arrive in no order. A breadth-first search in each run of cells gives neighbouring rows
// the same columns.
Buffer<Index> Repartition::local_order(const SparseMatrix& pattern) const {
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

Repartition::Repartition(const RowMap& from, const Destinations& destinations)
    : leaving_(from.ranks().size()), arriving_(leaving_.size()) {
  MessageBuffers keys(leaving_.size());
  for (Index i = 0; i < from.size(); ++i) {
    leaving_[destinations.ranks[i]].push_back(i);
    keys[destinations.ranks[i]].push_back(destinations.keys[i]);
  }
  from.ranks().alltoall(keys);
  std::vector<std::size_t> next(2);
  for (const auto& buffer : keys) {
    for (MessageReader in(buffer); !in.done();) {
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

SparseMatrix Repartition::moved(const SparseMatrix& matrix) const {
  const auto places = matrix.extended(places_.real());
  return assemble_part(to_, field_of(matrix.values), Zeros::keep, [&](EmitEntry emit) {
    matrix.for_each([&](Index i, Index j, Index k) {
      emit(static_cast<std::uint64_t>(places[i]), static_cast<std::uint64_t>(places[j]), matrix.values[k]);
    });
  });
}

Vector Repartition::carry(const Vector& x, const Lists& out, const Lists& in, std::size_t size) const {
  const auto carry_part = [&](std::span<const double> values) {
    MessageBuffers buffers;
    for (const auto& list : out) {
      std::ranges::transform(list, buffers.emplace_back(list.size()).begin(),
                             [&](Index i) { return values.empty() ? 0 : values[i]; });
    }
    to_.ranks().alltoall(buffers);
    std::vector<double> carried(size);
    for (std::size_t peer = 0; peer < in.size(); ++peer) {
      MessageReader buffer(buffers[peer]);
      for (const auto i : in[peer]) carried[i] = buffer.real();
    }
    return carried;
  };
  auto real = carry_part(x.real());
  return {std::move(real), to_.any_complex(x) ? carry_part(x.imag()) : std::vector<double>()};
}

}  // namespace agents::detail
