// Making the graphs and matrices that the `mpi` engine takes.
#include "agents/detail/parts.hpp"

#include "engines/backend.hpp"
#include "model/data.hpp"
#include "support/bytes.hpp"

namespace agents::detail {
namespace {

RowMap space_on(const Engine& engine, std::size_t own) {
  const auto& backend = Access::backend(engine);
  return {{backend, &backend->ranks()}, own};
}

Names checked_names(const RowMap& row_map, std::optional<Names> names) {
  if (!names) names = Names::counting_from(row_map.first());
  check_size(row_map, *names);
  return *std::move(names);
}

std::string encode_names(const Names& names, std::size_t begin, std::size_t end) {
  ByteWriter out;
  for (auto i = begin; i < end; ++i) out(names[i]);
  return out.take();
}

void decode_names(std::string_view bytes, std::vector<std::string>& names) {
  for (ByteReader in(bytes); !in.rest().empty();) in(names.emplace_back());
}

/// Even stretches of the vertices that rank 0 has.
class Dealer {
 public:
  template <class Whole>
  Dealer(const Engine& engine, const Whole* whole)
      : ranks_(ranks_of(engine)),
        row_map_(
            space_on(engine, Ownership::even(ranks_.allreduce_count(whole ? whole->size() : 0), ranks_.size())
                                 .size(ranks_.rank()))) {
    const auto& starts = row_map_.ownership().starts;
    std::vector<std::string> own;
    decode_names(ranks_.scatter_in_turn(
                     [&](Index to) { return encode_names(whole->names(), starts[to], starts[to + 1]); }),
                 own);
    names = Names(std::move(own));
  }

  [[nodiscard]] SparseMatrix deal(const SparseMatrix* whole) const {
    return whole ? reshare(*whole, row_map_) : reshare(SparseMatrix(), row_map_);
  }
  [[nodiscard]] Matrix deal(const Matrix* whole) const {
    const auto* const data = whole ? &Access::data(*whole) : nullptr;
    const auto entries = share(deal(data ? &data->entries() : nullptr));
    const bool has_links = ranks_.allreduce_or(data && &data->links() != &data->entries());
    const auto links = has_links ? share(deal(data ? &data->links() : nullptr)) : nullptr;
    return Access::matrix(entries, names, Symmetry::unknown, links,
                          ranks_.allreduce_count(data ? data->width() : 0));
  }

  Names names;

 private:
  const Ranks& ranks_;
  RowMap row_map_;
};

}  // namespace

const Ranks& ranks_of(const Engine& engine) { return Access::backend(engine)->ranks(); }

Graph graph_part(const Engine& engine, std::size_t own, std::span<const GlobalEdge> edges,
                 Direction direction, std::optional<Names> names) {
  return ranks_of(engine).together([&] {
    const auto row_map = space_on(engine, own);
    if (!row_map.ranks().all_equal(static_cast<std::uint64_t>(direction)))
      refuse("the ranks differ on whether the graph is directed");
    return Access::graph(graph_data(row_map, edges, direction, checked_names(row_map, std::move(names))));
  });
}

Matrix matrix_part(const Engine& engine, std::size_t own, std::span<const GlobalEntry> entries,
                   std::optional<Names> names) {
  return ranks_of(engine).together([&] {
    const auto row_map = space_on(engine, own);
    const auto checked = checked_names(row_map, std::move(names));
    auto rows = assemble_entries(row_map, entries);
    check_finite(rows, "entry", checked);
    return Access::matrix(share(std::move(rows)), checked);
  });
}

static Stretch stretch_of(const SparseMatrix& rows) {
  return {rows.ranks(), rows.row_map().first(), rows.row_map().total()};
}
Stretch stretch_of(const Graph& graph) { return stretch_of(*Access::data(graph).arcs); }
Stretch stretch_of(const Matrix& matrix) { return stretch_of(Access::data(matrix).entries()); }

Graph dealt(const Engine& engine, const Graph* whole) {
  const Dealer dealer(engine, whole);
  const bool directed = ranks_of(engine).allreduce_or(whole && whole->direction() == Direction::directed);
  return Access::graph(graph_data(dealer.deal(whole ? Access::data(*whole).arcs.get() : nullptr),
                                  directed ? Direction::directed : Direction::undirected, dealer.names));
}

Operator dealt(const Engine& engine, const Operator* whole) {
  const auto& ranks = ranks_of(engine);
  const auto* const filter = std::get_if<Filter>(whole);
  const auto* const first = filter ? Access::data(*filter).shifts.data() : std::get_if<Matrix>(whole);
  const Dealer dealer(engine, first);
  const auto count = ranks.allreduce_count(filter ? Access::data(*filter).shifts.size() : 0);
  if (count == 0) return dealer.deal(first);
  std::vector<Matrix> shifts;
  for (std::size_t k = 0; k < count; ++k) shifts.push_back(dealer.deal(filter ? first + k : nullptr));
  ByteWriter out;
  if (filter) {
    for (const auto& term : Access::data(*filter).terms) out(term.powers, term.coefficient);
  }
  const auto bytes = ranks.broadcast_first(out.take());
  std::vector<Term> terms;
  for (ByteReader in(bytes); !in.rest().empty();) {
    auto& term = terms.emplace_back();
    in(term.powers, term.coefficient);
  }
  return Filter(std::move(shifts), terms);
}

Vector dealt(const Engine& engine, const Vector& whole, std::size_t own) {
  const auto from = space_on(engine, whole.size());
  return reshare(whole, from, from.with_size(own));
}

Names gathered_names(const Ranks& ranks, const Names& names, std::size_t own) {
  std::vector<std::string> all;
  ranks.gather_in_turn(encode_names(names, 0, own),
                       [&](std::string_view bytes) { decode_names(bytes, all); });
  return Names(std::move(all));
}

}  // namespace agents::detail
