#include "tables/size_line.hpp"

#include "read/shared_numbers.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

std::optional<SizeLine> counts_in(const Row& row) {
  const auto& fields = row.fields;
  const auto vertices = to_whole(fields.front());
  const auto edges = to_whole(fields.back());
  if (!vertices || *vertices == 0 || !edges || fields.size() > 3 ||
      (fields.size() == 3 && fields[0] != fields[1]))
    return std::nullopt;
  using enum SizeLine::Kind;
  return SizeLine{row.place, std::array{lone, graph, matrix}.at(fields.size() - 1), *vertices, *edges};
}

/// What the rows after the line show, as far as they fit its counts.
struct Tally {
  Tally(const Source& source, Table table, const SizeLine& line, bool gaps_allowed) : seen(source) {
    Row row;
    table.next(row);
    table.skip_to_own();
    while (fits && table.next(row)) {
      fits = row.fields.size() >= 2 && ++rows <= 2 * line.edges;
      for (const auto name : std::span(row.fields).first(fits ? 2 : 0)) seen(name, row.place);
      const std::hash<std::string_view> hash;
      if (fits) balance += hash(row.fields[0]) - hash(row.fields[1]);
      fits = fits && seen.size() <= line.vertices && (gaps_allowed || seen.most() <= line.vertices);
    }
    const auto& ranks = source.ranks();
    rows = ranks.allreduce_count(rows);
    const bool is_doubled =
        ranks.allreduce_count(balance) == 0 && rows == 2 * line.edges && line.kind != SizeLine::Kind::matrix;
    fits = !ranks.allreduce_or(!fits) && rows > 0 && (rows == line.edges || is_doubled);
  }

  Vertices seen;
  std::uint64_t rows = 0;
  std::uint64_t balance = 0;
  bool fits = true;
};

/// Where the ids have gaps, only both counts at once tell a size line from an edge.
bool fits_with_gaps(const Source& source, const Table& table, SizeLine& line, const Row& row) {
  // Counting lines is far quicker than reading them.
  const auto lines = source.line_of(source.end());
  constexpr std::uint64_t most_other_lines = 1000;
  const auto is_near = [&](std::uint64_t rows) { return lines > rows && lines - rows < most_other_lines; };
  if (!is_near(line.edges) && !is_near(2 * line.edges)) return false;
  const Tally tally(source, table, line, true);
  line.needs_whole = source.ranks().is_job();
  if (!tally.fits || line.needs_whole) return tally.fits;
  if (tally.seen.size() != line.vertices) return false;
  if (tally.seen.contains(row.fields[0]) || tally.seen.contains(row.fields[1]))
    source.fail(line.place,
                "this line may count the vertices and edges, or be an edge. For counts, give --header; for "
                "an edge, give --no-header");
  return true;
}

}  // namespace

std::optional<SizeLine> SizeLine::find(const Source& source, const Table& table, std::span<const Row> body,
                                       const ReadOptions& options) {
  auto line = body.empty() ? std::nullopt : counts_in(body.front());
  if (source.extension() == ".smat") {
    if (!line || line->kind != Kind::matrix)
      source.fail(body.empty() ? source.end() : body.front().place,
                  "an .smat file begins with its rows, as many columns, and its entries");
    line->limit = checked_vertex_count(source, line->vertices, line->place) - 1;
    return line;
  }
  if (!line || options.header == false || (body.size() < 2 && line->kind != Kind::matrix))
    return std::nullopt;
  const auto& ranks = source.ranks();
  if (line->kind == Kind::lone) {
    line->needs_whole = ranks.is_job();
    return body[1].fields.size() > 1 ? line : std::nullopt;
  }
  // A row of another width than the next cannot be an edge like it.
  const bool certain =
      body.size() > 1 && body[1].fields.size() != body[0].fields.size() && line->edges >= body.size() - 1;
  if (line->edges == 0 && line->kind != Kind::matrix) return std::nullopt;
  if (const Tally tally(source, table, *line, false); tally.fits) {
    // There may be one name too many, which no rank could see.
    line->needs_whole = ranks.allreduce_or(tally.seen.least() == 0) &&
                        ranks.allreduce_or(tally.seen.most() == line->vertices);
  } else if (fits_with_gaps(source, table, *line, body.front())) {
    return line;
  } else if (!certain) {
    return std::nullopt;
  }
  line->limit = checked_vertex_count(source, line->vertices, line->place);
  return line;
}

void SizeLine::fill(const Source& source, Vertices& named, std::uint64_t listed) const {
  const auto& ranks = source.ranks();
  if (kind == Kind::lone) {
    if (listed == edges) return;
    if (named.size() > vertices)
      source.fail(place, "this number counts neither the {} edges nor the {} vertices below it", listed,
                  named.size());
    checked_vertex_count(source, vertices, place);
  } else if (listed != edges && (kind == Kind::matrix || listed != 2 * edges)) {
    source.fail(source.end(), "{}line {} declares {} edges, and the file holds {}",
                listed < edges ? "the file is cut short: " : "", source.line_of(place), edges, listed);
  }
  if (!named.all_numbers()) return;
  const auto reaches = [&](std::uint64_t number) { return ranks.allreduce_or(named.most() >= number); };
  const std::uint64_t first =
      ranks.allreduce_or(named.least() == 0) || (kind == Kind::matrix && !reaches(vertices)) ? 0 : 1;
  if (reaches(first + vertices)) return;
  const auto [before, own] = even_stretch(ranks, vertices);
  for (std::size_t k = 0; k < own; ++k) named.numbered(first + before + k, place);
}

}  // namespace agents::files
