// Edge lists as SNAP, KONECT, NetworkX and .smat write them, and tables of edges.
#include "read/shared_numbers.hpp"
#include "tables/columns.hpp"
#include "tables/plain_rows.hpp"
#include "tables/size_line.hpp"
#include "tables/tables.hpp"
#include "text/escape.hpp"

namespace agents::files {
namespace {

class EdgeTable {
 public:
  EdgeTable(const Source& source, const ReadOptions& options, TableTop& top)
      : source_(source),
        ranks_(source.ranks()),
        options_(options),
        top_(top),
        preamble_(top.preamble),
        table_(top.table),
        numbers_(source, options.decimal),
        vertices_(source, options),
        builder_(source, options),
        way_(preamble_.way) {
    if (table_.delimiter() == ';') numbers_.expect_decimal_commas();
  }

  std::optional<Dataset> read() {
    // A quoted field may run over into another rank's lines, and a chain is known by its whole rows.
    if (ranks_.is_job() && (preamble_.bipartite || options_.expect_chain || has_quotes()))
      return std::nullopt;
    const auto size_line = read_top();
    if (ranks_.is_job() && size_line && size_line->needs_whole) return std::nullopt;
    table_.skip_to_own();
    add_plain_rows();
    add_other_rows();
    if (ranks_.is_job() &&
        ranks_.allreduce_or(!vertices_.all_numbers() || numbers_.saw_comma() || has_repeated_header_ ||
                            lone_vertices_ > 0 || !commented_rows().empty()))
      return std::nullopt;
    if (const auto unused = builder_.attributes.note();
        ranks_.is_job() && ranks_.allreduce_or(ranks_.broadcast_first(unused) != unused))
      return std::nullopt;
    review_comments();
    numbers_.finish();
    const auto listed = ranks_.allreduce_count(builder_.edges.size());
    if (size_line) size_line->fill(source_, vertices_, listed);
    if (preamble_.edges > listed) {
      source_.fail(source_.end(), "the file is cut short: line {} declares {} edges, and it holds {}",
                   source_.line_of(preamble_.edges_place), preamble_.edges.value_or(0), listed);
    }
    if (!top_.heading.header && !size_line && !body_.empty() && options_.source.empty() && !options_.header)
      doubt_first_row(body_.front());
    note_assumptions();
    const auto [size, names] = number_vertices();
    if (const auto named = ranks_.allreduce_count(size);
        size_line && size_line->kind != SizeLine::Kind::lone && named > size_line->vertices)
      source_.fail(size_line->place, "this line declares {} vertices, and the edges name {}",
                   size_line->vertices, named);
    return builder_.finish(size, names);
  }

 private:
  /// After the first line, which may be a header.
  [[nodiscard]] bool has_quotes() const {
    Lines lines(source_);
    lines.next_content("#%");
    return ranks_.allreduce_or(lines.rest().find('"') != std::string_view::npos);
  }

  /// Gives the count and the names of this rank's own.
  std::pair<std::size_t, Names> number_vertices() {
    if (!ranks_.is_job()) return {vertices_.size(), vertices_.names_in_order(builder_.edges)};
    SharedNumbers shared(ranks_, vertices_.numbers_in_order(builder_.edges));
    builder_.global_vertices = std::move(shared.vertices);
    const auto size = shared.own.size();
    return {size, Names(std::move(shared.own))};
  }

  /// Settles the columns, and leaves the table at the first edge.
  std::optional<SizeLine> read_top() {
    const auto& heading = top_.heading;
    body_ = std::span(top_.rows).subspan(heading.rows());
    Row row;
    for (std::size_t k = 0; k < heading.rows(); ++k) table_.next(row);
    const auto line = heading.ends || preamble_.konect || (heading.header && options_.header)
                          ? std::nullopt
                          : SizeLine::find(source_, table_, body_, options_);
    if (line) {
      table_.next(row);
      body_ = body_.subspan(1);
      limit_ = line->limit;
      if (line->kind == SizeLine::Kind::matrix && way_ == Way::unstated) way_ = Way::entry;
      if (source_.extension() != ".smat")
        builder_.note(
            "The first line counts the vertices {} edges, so it was read as a header and not as an edge.",
            line->kind == SizeLine::Kind::lone ? "or" : "and");
    }
    const auto third = preamble_.konect     ? Third::weight_and_more
                       : way_ == Way::entry ? Third::weight
                                            : Third::unknown;
    columns_ = find_columns(source_, heading, body_, table_.delimiter(), third, options_);
    for (const auto& note : columns_.notes) builder_.note("{}", note);
    return line;
  }

  void note_assumptions() {
    if (columns_.weight || columns_.has_attributes) builder_.account_for_weights(weighted_);
    if (way_ == Way::arc && preamble_.way_place != nullptr && !options_.direction) {
      builder_.note("The comment on line {} calls the graph directed; --undirected reads edges.",
                    source_.line_of(preamble_.way_place));
    }
    if (lone_vertices_ > 0) {
      builder_.note("Line {}{} only one end of an edge, which was read as a vertex.",
                    source_.line_of(first_lone_vertex_),
                    lone_vertices_ > 1 ? fmt::format(", like {} more, has", lone_vertices_ - 1) : " has");
    }
    builder_.note_on(vertices_);
    for (const auto* const name : {"NA", "NaN", "nan", "NULL", "#N/A", "<NA>"}) {
      if (vertices_.contains(name))
        builder_.note("{} was read as a vertex's name. If it marks a missing one, remove those rows.", name);
    }
    if (preamble_.bipartite)
      builder_.note("The graph is bipartite, so the two columns' vertices are named left:... and right:...");
  }

  /// NetworkX ends a line with a Python dictionary.
  std::string_view weight_in_attributes(const Row& row) {
    std::vector<Attribute> attributes;
    for (std::size_t k = 2; k + 1 < row.fields.size(); ++k) {
      const auto key = row.fields[k].substr(row.fields[k].starts_with('{') ? 1 : 0);
      if (key.size() < 3 || !key.ends_with(':')) continue;
      auto value = row.fields[k + 1].substr(0, row.fields[k + 1].find_first_of(",}"));
      // NumPy writes np.float64(3.0).
      if (value.ends_with(')')) value = value.substr(0, value.size() - 1).substr(value.find('(') + 1);
      const auto name = key.substr(0, key.size() - 2);
      attributes.push_back({name.substr(name.starts_with('\'') ? 1 : 0), value});
    }
    const auto weight = builder_.attributes.choose_weight(attributes);
    return weight ? attributes[*weight].value : "";
  }

  /// By the column Directed, or by Type, which may well hold something else.
  Way way_in(std::string_view type) {
    const bool is_flag = same_word(top_.heading.header->fields[*columns_.type], "directed");
    if (is_flag && is_one_of(type, {"true", "1"})) return Way::arc;
    if (is_flag && is_one_of(type, {"false", "0"})) return Way::edge;
    return builder_.way_named(type).value_or(way_);
  }

  /// A row with one name and an empty cell for the other is how people list a vertex that has no edges.
  /// Without the delimiter, or without the end of its line, it may as well be cut short.
  bool add_if_lone_vertex(const Row& row, std::string_view from, std::string_view to) {
    if (from.empty() == to.empty() || table_.delimiter() == blanks || !top_.heading.header ||
        preamble_.bipartite)
      return false;
    const std::string_view rest(row.place, source_.text().end());
    const auto line = rest.substr(0, rest.find('\n'));
    if (line.size() == rest.size() || line.find(table_.delimiter()) == std::string_view::npos) return false;
    vertex(from.empty() ? to : from, "", row.place);
    if (lone_vertices_++ == 0) first_lone_vertex_ = row.place;
    return true;
  }

  Index vertex(std::string_view name, std::string_view side, const char* place) {
    if (preamble_.bipartite) return vertices_(fmt::format("{}{}", side, name), place);
    const auto index = vertices_(name, place);
    if (vertices_.most() > limit_)
      source_.fail(place, "the index {} is out of the range that the first line declares", vertices_.most());
    return index;
  }

  void add_plain_rows() {
    const bool weighted = columns_.width == 3 && columns_.weight == 2 && !options_.unweighted &&
                          options_.decimal != DecimalMark::comma;
    if (columns_.source != 0 || columns_.target != 1 || preamble_.bipartite ||
        (columns_.width != 2 && !weighted))
      return;
    take_plain_rows(source_, table_, weighted ? &numbers_ : nullptr,
                    std::min(limit_, vertices_.highest_small()), builder_);
    builder_.set_way_of_new_edges(way_);
    if (weighted) weighted_ = builder_.edges.size();
    vertices_.adopt_numbers(builder_.edges, source_.end());
  }

  /// In batches, so that looking the names up waits for memory only once.
  void add_other_rows() {
    std::array<Row, 32> batch;
    std::vector<std::string_view> names;
    for (auto count = batch.size(); count == batch.size(); names.clear()) {
      for (count = 0; count < batch.size() && table_.next(batch[count]); ++count) {
        for (const auto column : {columns_.source, columns_.target}) {
          if (column < batch[count].fields.size()) names.push_back(batch[count].fields[column]);
        }
      }
      vertices_.prefetch(names);
      for (const auto& row : std::span(batch).first(count)) add(row);
    }
  }

  void add(const Row& row) {
    const auto& fields = row.fields;
    const auto field = [&](std::optional<std::size_t> k) {
      return k && *k < fields.size() ? fields[*k] : std::string_view();
    };
    if (field(columns_.weight).empty() &&
        add_if_lone_vertex(row, field(columns_.source), field(columns_.target)))
      return;
    if (fields.size() <= std::max(columns_.source, columns_.target))
      source_.fail(row.place,
                   "the line is cut short: an edge needs two vertices. For a vertex followed by its "
                   "neighbours, give --format adjacency-list");
    if (const auto& header = top_.heading.header; header && top_.heading.ends && fields == header->fields) {
      if (!std::exchange(has_repeated_header_, true))
        builder_.note("Line {} repeats the header, and was skipped, as are any more such lines.",
                      source_.line_of(row.place));
      return;
    }
    // A spreadsheet leaves out empty cells at the end of a row, but blanks cannot stand for an empty cell.
    const bool may_be_short = table_.delimiter() != blanks;
    if (fields.size() != columns_.width && !columns_.has_attributes && !preamble_.konect &&
        !(may_be_short && fields.size() < columns_.width)) {
      source_.fail(row.place,
                   "this line has {} fields, and earlier ones have {}. Quote a name that holds the "
                   "delimiter; for a vertex followed by its neighbours, give --format adjacency-list",
                   fields.size(), columns_.width);
    }
    const auto weight = options_.unweighted       ? std::string_view()
                        : columns_.has_attributes ? weight_in_attributes(row)
                                                  : field(columns_.weight);
    weighted_ += weight.empty() ? 0 : 1;
    for (const auto& [column, name] : columns_.others) builder_.attributes.pass_over({name, field(column)});
    const auto from = vertex(fields[columns_.source], "left:", row.place);
    const auto to = vertex(fields[columns_.target], "right:", row.place);
    builder_.add(from, to, weight.empty() ? 1 : numbers_.real(weight, row.place),
                 columns_.type ? way_in(field(columns_.type)) : way_, row.place);
  }

  /// The comments that have the shape of an edge.
  [[nodiscard]] std::vector<Row> commented_rows() const {
    std::vector<Row> rows;
    for (const auto* const place : table_.comments()) {
      auto row = table_.uncommented(place);
      const auto& fields = row.fields;
      const auto width = columns_.width > 0 ? columns_.width : fields.size();
      if (preamble_.konect || fields.size() != width || width <= std::max(columns_.source, columns_.target))
        continue;
      if (columns_.weight && *columns_.weight < width && !looks_numeric(fields[*columns_.weight])) continue;
      if (!ranks_.is_job() || looks_numeric(fields[columns_.target])) rows.push_back(std::move(row));
    }
    return rows;
  }

  /// A line that begins with a hashtag is an edge where hashtags are names. No other that looks like one is
  /// passed over in silence.
  void review_comments() {
    const auto rows = commented_rows();
    const auto is_tag = [](std::string_view name) {
      return name.size() > 1 && (name.front() == '#' || name.front() == '%');
    };
    const bool has_tags = vertices_.any_begins_with('#') || vertices_.any_begins_with('%') ||
                          std::ranges::any_of(rows, [&](const Row& row) {
                            return is_tag(row.fields[0]) && is_tag(row.fields[1]);
                          });
    const char* first = nullptr;
    std::size_t skipped = 0;
    for (const auto& row : rows) {
      const auto other = row.fields[columns_.target];
      const bool is_above = !body_.empty() && row.place < body_.front().place;
      const bool is_tagged = row.fields[0].data() == row.place;
      const bool is_linked = vertices_.contains(other) || vertices_.contains(row.fields[0]) || is_tag(other);
      if (has_tags && is_tagged && (is_linked || !is_above)) {
        if (columns_.width == 0 && row.fields.size() == 3) columns_.weight = 2;
        if (columns_.width == 0) columns_.width = row.fields.size();
        add(row);
      } else if (is_linked || (!is_above && (is_tagged || looks_numeric(other)))) {
        if (skipped++ == 0) first = row.place;
      }
    }
    if (skipped > 0) {
      builder_.note(
          "Line {}{} skipped as a comment, but looks like an edge. If a name begins with {}, put it in "
          "quotation marks.",
          source_.line_of(first), skipped > 1 ? fmt::format(", like {} more, was", skipped - 1) : " was",
          *first);
    }
    for (std::size_t k = 0; k < builder_.edges.size() && has_tags && table_.delimiter() != blanks; ++k) {
      const auto name = vertices_.name(builder_.edges[k].source);
      if (is_tag(name) && vertices_.contains(name.substr(1)))
        return builder_.note("{} was read as a name beside {}. A comment needs a space after its mark.",
                             in_quotes(name), in_quotes(name.substr(1)));
    }
  }

  /// A header in unusual words looks like an edge between two vertices that no other edge touches. That of
  /// pandas looks like one between 0 and 1.
  void doubt_first_row(const Row& first) {
    const auto& edges = builder_.edges;
    const bool is_default =
        table_.delimiter() != blanks && first.fields[0] == "0" && is_counting(first.fields);
    if (!is_default && (ranks_.is_job() || looks_numeric(first.fields[columns_.source]) ||
                        looks_numeric(first.fields[columns_.target])))
      return;
    // A column may be called by a year, but hardly by another number.
    const auto number = std::ranges::find_if(first.fields, looks_numeric);
    const bool has_number = !is_default && number != first.fields.end();
    if (has_number && (number->size() != 4 || !to_whole(*number))) return;
    const auto from = vertices_.find(first.fields[columns_.source]);
    const auto to = vertices_.find(first.fields[columns_.target]);
    const auto others = std::span(edges).subspan(ranks_.is_first() ? 1 : 0);
    const auto any_other = [&](auto holds) {
      return ranks_.allreduce_or(std::ranges::any_of(others, holds));
    };
    const bool is_apart =
        ranks_.allreduce_count(edges.size()) > 1 &&
        ranks_.allreduce_count(vertices_.size()) < 2 * ranks_.allreduce_count(edges.size()) &&
        !any_other([&](const Edge& edge) {
          return edge.source == from || edge.target == from || edge.source == to || edge.target == to;
        });
    const bool is_repeated =
        is_default && any_other([&](const Edge& edge) { return edge.source == from && edge.target == to; });
    if ((is_apart || is_repeated) && table_.delimiter() != blanks && !has_number) {
      source_.fail(
          first.place,
          "{} and {} {}, so this row may be a header or an edge. For a header, give --header, or name its "
          "columns with --source and --target; for an edge, give --no-header",
          in_quotes(first.fields[columns_.source]), in_quotes(first.fields[columns_.target]),
          is_apart ? "appear nowhere else" : "are joined again below");
    }
    if (is_apart || is_default) {
      builder_.note("The first line was read as an edge, though {}. If it is a header, give --header.",
                    is_apart ? "its two names appear nowhere else" : "pandas writes such a header");
    }
  }

  const Source& source_;
  const detail::Ranks& ranks_;
  const ReadOptions& options_;
  const TableTop& top_;
  const Preamble& preamble_;
  Table& table_;
  Numbers numbers_;
  Vertices vertices_;
  GraphBuilder builder_;
  std::span<const Row> body_;
  Columns columns_;
  Way way_;
  std::size_t weighted_ = 0;
  std::size_t lone_vertices_ = 0;
  const char* first_lone_vertex_ = nullptr;
  bool has_repeated_header_ = false;
  std::uint64_t limit_ = ~std::uint64_t{0};
};

}  // namespace

std::optional<Dataset> read_edges(const Source& source, const ReadOptions& options, TableTop& top) {
  return EdgeTable(source, options, top).read();
}

}  // namespace agents::files
