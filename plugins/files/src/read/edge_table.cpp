// Edge lists as SNAP, KONECT, NetworkX and .smat write them, and CSV.
#include "read/builder.hpp"
#include "read/columns.hpp"
#include "read/readers.hpp"
#include "read/shared_numbers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

/// What the comments at the top declare.
struct Preamble {
  Way way = Way::unstated;
  /// The comment that says so in words.
  const char* way_place = nullptr;
  bool konect = false;
  /// The two columns number two different sets of vertices.
  bool bipartite = false;
  std::optional<std::uint64_t> edges{};
  const char* edges_place = nullptr;

  explicit Preamble(const Source& source) {
    Lines lines(source);
    for (auto line = lines.next_content(""); line && (line->starts_with('#') || line->starts_with('%'));
         line = lines.next_content("")) {
      read(line->substr(1));
    }
  }

 private:
  void read(std::string_view words) {
    const auto* const place = words.data();
    std::string_view before;
    for (auto word = take_word(words); !word.empty(); before = word, word = take_word(words)) {
      const auto count = to_whole(word);
      if (before.empty() && place[-1] == '%' && is_one_of(word, {"sym", "asym", "bip"})) {
        konect = true;
        bipartite = same_word(word, "bip");
        way = same_word(word, "asym") ? Way::arc : Way::edge;
      } else if (count && !edges && (same_word(before, "edges:") || (konect && before.empty()))) {
        edges = count;
        edges_place = place;
      } else if (!konect &&
                 is_one_of(word.substr(0, word.find_first_of(":,.;")), {"directed", "undirected"})) {
        auto after = words;
        const auto next = lowered(take_word(after));
        // In prose the word may mean something else, so it must begin or end the comment, or name the graph.
        if (!before.empty() && !next.empty() && !next.starts_with("graph") && !next.starts_with("network") &&
            !word.ends_with(':'))
          continue;
        const bool denied = is_one_of(before, {"not", "non"}) || is_one_of(next, {"false", "no", "0"});
        const auto said = (lowered(word.front()) == 'd') != denied ? Way::arc : Way::edge;
        way = way_place == nullptr || way == said ? said : Way::unstated;
        way_place = place;
      }
    }
  }
};

/// A first row that may count the vertices and edges: `n m`, or `n n m` for a matrix.
struct SizeLine {
  Row row;
  std::uint64_t vertices;
  std::uint64_t edges;
  bool is_matrix;

  static std::optional<SizeLine> of(const Row& row) {
    const auto& fields = row.fields;
    const auto vertices = to_whole(fields.front());
    const auto edges = to_whole(fields.back());
    const bool is_matrix = fields.size() == 3 && fields[0] == fields[1];
    if (!vertices || *vertices == 0 || !edges || (fields.size() != 2 && !is_matrix)) return std::nullopt;
    return SizeLine{row, *vertices, *edges, is_matrix};
  }
};

class EdgeTable {
 public:
  EdgeTable(const Source& source, const ReadOptions& options, char delimiter)
      : source_(source),
        ranks_(source.ranks()),
        options_(options),
        preamble_(source),
        table_(source, delimiter),
        numbers_(source, options.decimal),
        vertices_(source),
        builder_(source, options),
        way_(preamble_.way) {
    if (delimiter == ';') numbers_.expect_decimal_commas();
  }

  std::optional<Dataset> read() {
    // A quoted field may run over into another rank's lines, and a chain is known by its whole rows.
    if (ranks_.is_job() && (preamble_.bipartite || options_.expect_chain || has_quotes()))
      return std::nullopt;
    const auto top = table_.peek(64);
    columns_ = find_columns(source_, top, table_.delimiter(), options_);
    for (const auto& note : columns_.notes) builder_.note("{}", note);
    Row row;
    for (std::size_t k = 0; k < columns_.skipped; ++k) table_.next(row);
    auto body = std::span(top).subspan(columns_.skipped);
    const auto size_line = take_size_line(body);
    if (!body.empty()) settle_width(body.front());

    table_.skip_to_own();
    // Room that is never filled costs no memory.
    builder_.make_room(source_.text().size() / 8);
    add_plain_rows();
    while (table_.next(row)) add(row);
    if (ranks_.is_job() && ranks_.any(needs_whole_ || !vertices_.all_numbers() || numbers_.saw_comma()))
      return std::nullopt;
    numbers_.finish();
    if (size_line) fill_from(*size_line);
    if (const auto listed = ranks_.count(builder_.edges.size()); preamble_.edges > listed) {
      source_.fail(source_.end(), "the file is cut short: line {} declares {} edges, and it holds {}",
                   source_.line_of(preamble_.edges_place), *preamble_.edges, listed);
    }
    if (columns_.skipped == 0 && !body.empty() && !columns_.by_number) doubt_first_row(body.front());
    if (columns_.weight || attributes_) builder_.account_for_weights(weighted_);
    if (way_ == Way::arc && preamble_.way_place != nullptr && !options_.direction) {
      builder_.note("The comment on line {} calls the graph directed; --undirected reads edges.",
                    source_.line_of(preamble_.way_place));
    }
    if (const auto name = vertices_.decimal_name()) {
      builder_.note(
          "The name {} looks like a decimal number. Names stay as typed, so 1.0 is not 1; and a table of a "
          "matrix's values must be saved as Matrix Market.",
          in_quotes(*name));
    }
    if (preamble_.bipartite)
      builder_.note("The graph is bipartite, so the two columns' vertices are named left:... and right:...");
    const auto [size, names] = number_vertices();
    if (const auto named = ranks_.count(size); size_line && named > size_line->vertices)
      source_.fail(size_line->row.place, "this line declares {} vertices, and the edges name {}",
                   size_line->vertices, named);
    return builder_.finish(size, names);
  }

 private:
  /// After the first line, which may be a header.
  [[nodiscard]] bool has_quotes() const {
    Lines lines(source_);
    lines.next_content("#%");
    return ranks_.any(lines.rest().find('"') != std::string_view::npos);
  }

  /// Gives the count and the names of this rank's own.
  std::pair<std::size_t, Names> number_vertices() {
    if (!ranks_.is_job()) return {vertices_.size(), vertices_.names_in_order(builder_.edges)};
    SharedNumbers shared(ranks_, vertices_.numbers_in_order(builder_.edges));
    builder_.global_vertices = std::move(shared.vertices);
    const auto size = shared.own.size();
    return {size, Names(std::move(shared.own))};
  }

  /// Tells a size line from an edge by whether the rest of the file bears it out.
  std::optional<SizeLine> take_size_line(std::span<const Row>& body) {
    const bool required = source_.extension() == ".smat";
    auto line =
        body.empty() || columns_.header_width || preamble_.konect ? std::nullopt : SizeLine::of(body.front());
    if (required && (!line || !line->is_matrix)) {
      source_.fail(body.empty() ? source_.end() : body.front().place,
                   "an .smat file begins with its rows, as many columns, and its entries");
    }
    if (!line) return std::nullopt;
    // A row of another width than the next cannot be an edge like it.
    const bool certain = required || (body.size() > 1 && body[1].fields.size() != line->row.fields.size() &&
                                      line->edges >= body.size() - 1);
    if (!certain && !is_borne_out(*line)) return std::nullopt;
    Row row;
    table_.next(row);
    body = body.subspan(1);
    if (line->is_matrix && way_ == Way::unstated) way_ = Way::entry;
    if (!required)
      builder_.note(
          "The first line counts the vertices and edges, so it was read as a header and not as an edge.");
    limit_ = numbers_.vertex_count(line->row.fields.front()) - (required ? 1 : 0);
    return line;
  }

  bool is_borne_out(const SizeLine& line) {
    if (line.edges == 0 && !line.is_matrix) return false;
    Table again(source_, table_.delimiter());
    Vertices seen(source_);
    Row row;
    for (std::size_t k = 0; k <= columns_.skipped; ++k) again.next(row);
    again.skip_to_own();
    std::uint64_t rows = 0;
    std::uint64_t balance = 0;
    bool fits = true;
    while (fits && again.next(row)) {
      fits = row.fields.size() >= 2 && ++rows <= 2 * line.edges;
      for (const auto name : std::span(row.fields).first(fits ? 2 : 0)) seen(name, row.place);
      const std::hash<std::string_view> hash;
      if (fits) balance += hash(row.fields[0]) - hash(row.fields[1]);
      fits = fits && seen.size() <= line.vertices && seen.most() <= line.vertices;
    }
    rows = ranks_.count(rows);
    if (ranks_.any(!fits) || rows == 0) return false;
    if (rows != line.edges && (rows != 2 * line.edges || ranks_.count(balance) != 0 || line.is_matrix))
      return false;
    // There may be one name too many, which no rank could see.
    needs_whole_ = ranks_.any(seen.least() == 0) && ranks_.any(seen.most() == line.vertices);
    return true;
  }

  /// The size line may count vertices that no edge touches.
  void fill_from(const SizeLine& line) {
    const auto listed = ranks_.count(builder_.edges.size());
    if (listed != line.edges && (line.is_matrix || listed != 2 * line.edges)) {
      source_.fail(source_.end(), "{}line {} declares {} edges, and the file holds {}",
                   listed < line.edges ? "the file is cut short: " : "", source_.line_of(line.row.place),
                   line.edges, listed);
    }
    if (!vertices_.all_numbers()) return;
    const auto reaches = [&](std::uint64_t number) { return ranks_.any(vertices_.most() >= number); };
    const std::uint64_t first =
        ranks_.any(vertices_.least() == 0) || (line.is_matrix && !reaches(line.vertices)) ? 0 : 1;
    if (reaches(first + line.vertices)) return;
    const auto [before, own] = even_stretch(ranks_, line.vertices);
    for (std::size_t k = 0; k < own; ++k) vertices_.numbered(first + before + k, line.row.place);
  }

  void settle_width(const Row& first) {
    width_ = columns_.header_width.value_or(first.fields.size());
    attributes_ = table_.delimiter() == blanks && !columns_.header_width && width_ > 2 &&
                  first.fields[2].starts_with('{');
    if (columns_.header_width || attributes_ || width_ < 3) return;
    const bool chosen = columns_.weight || options_.unweighted;
    if (width_ > 3 && !chosen && !preamble_.konect && !columns_.by_number) {
      source_.fail(first.place,
                   "there are {} columns and no header. Give the weights' column with --weight, or "
                   "--unweighted; for a vertex followed by its neighbours, give --format adjacency-list",
                   width_);
    }
    if (chosen || (width_ > 3 && !preamble_.konect) || columns_.source == 2 || columns_.target == 2) return;
    if (!looks_numeric(first.fields[2])) {
      source_.fail(first.place,
                   "{} is no weight. If this row is a header, name its columns with --source and --target; "
                   "to ignore the column, give --unweighted",
                   in_quotes(first.fields[2]));
    }
    columns_.weight = 2;
    if (!preamble_.konect && way_ != Way::entry)
      builder_.note("The third column was read as weights; --unweighted ignores it.");
  }

  /// NetworkX ends a line with a Python dictionary.
  [[nodiscard]] std::string_view weight_in_attributes(const Row& row) const {
    std::string_view weight;
    int rank = 0;
    for (std::size_t k = 2; k + 1 < row.fields.size(); ++k) {
      auto key = row.fields[k].substr(row.fields[k].starts_with('{') ? 1 : 0);
      if (key.size() < 3 || !key.ends_with(':') ||
          builder_.weight_rank(key = key.substr(1, key.size() - 3)) <= rank)
        continue;
      rank = builder_.weight_rank(key);
      weight = row.fields[k + 1].substr(0, row.fields[k + 1].find_first_of(",}"));
    }
    // NumPy writes np.float64(3.0).
    return weight.ends_with(')') ? weight.substr(0, weight.size() - 1).substr(weight.find('(') + 1) : weight;
  }

  /// A column called Type may well hold something else.
  [[nodiscard]] Way way_in(std::string_view type) const {
    if (same_word(type, "directed")) return Way::arc;
    if (is_one_of(type, {"undirected", "mutual"})) return Way::edge;
    return way_;
  }

  Index vertex(std::string_view name, std::string_view side, const char* place) {
    if (preamble_.bipartite) return vertices_(fmt::format("{}{}", side, name), place);
    const auto index = vertices_(name, place);
    if (vertices_.most() > limit_)
      source_.fail(place, "the index {} is out of the range that the first line declares", vertices_.most());
    return index;
  }

  /// Large files are mostly lines of two small numbers and perhaps a weight. This takes those in one pass,
  /// and leaves the rest of the file, from the first line of any other kind, to `add`.
  void add_plain_rows() {
    const bool weighted = width_ == 3 && columns_.weight == 2;
    if (table_.delimiter() != blanks || columns_.source != 0 || columns_.target != 1 || preamble_.bipartite ||
        (width_ != 2 && !weighted))
      return;
    for (auto& line = table_.position(); *line != 0;) {
      const auto* at = line;
      const auto from = take_plain_number(at);
      const auto to = from ? take_plain_number(at) : std::nullopt;
      if (!to || !vertices_.is_small(std::max(*from, *to)) || std::max(*from, *to) > limit_) break;
      const auto* const end = *at == '\n' ? at : std::find(at, source_.text().end(), '\n');
      auto rest = trimmed({at, end});
      if (rest.empty() == weighted || rest.starts_with('"') || rest.starts_with('#')) break;
      const auto weight = weighted ? numbers_.take_real(rest) : 1;
      if (!rest.empty()) break;
      builder_.add(*from, *to, weight, way_, line);
      line = *end == 0 ? end : end + 1;
    }
    if (weighted) weighted_ = builder_.edges.size();
    vertices_.adopt_numbers(builder_.edges, source_.end());
  }

  void add(const Row& row) {
    const auto& fields = row.fields;
    const auto field = [&](std::optional<std::size_t> k) {
      return k && *k < fields.size() ? fields[*k] : std::string_view();
    };
    if (fields.size() <= std::max(columns_.source, columns_.target))
      source_.fail(row.place, "the line is cut short: an edge needs two vertices");
    // A spreadsheet leaves out empty cells at the end of a row, but blanks cannot stand for an empty cell.
    const bool may_be_short = table_.delimiter() != blanks;
    if (fields.size() != width_ && !attributes_ && !preamble_.konect &&
        !(may_be_short && fields.size() < width_)) {
      source_.fail(row.place,
                   "this line has {} fields, and earlier ones have {}. Quote a name that holds the "
                   "delimiter; for a vertex followed by its neighbours, give --format adjacency-list",
                   fields.size(), width_);
    }
    const auto weight = options_.unweighted ? std::string_view()
                        : attributes_       ? weight_in_attributes(row)
                                            : field(columns_.weight);
    weighted_ += weight.empty() ? 0 : 1;
    const auto from = vertex(fields[columns_.source], "left:", row.place);
    const auto to = vertex(fields[columns_.target], "right:", row.place);
    builder_.add(from, to, weight.empty() ? 1 : numbers_.real(weight, row.place),
                 columns_.type ? way_in(field(columns_.type)) : way_, row.place);
  }

  /// A header in unusual words looks like an edge between two vertices that no other edge touches.
  void doubt_first_row(const Row& first) {
    const auto& edges = builder_.edges;
    if (edges.size() < 2 || std::ranges::any_of(first.fields, looks_numeric) ||
        vertices_.size() >= 2 * edges.size())
      return;
    if (std::any_of(edges.begin() + 1, edges.end(),
                    [](const Edge& edge) { return edge.source < 2 || edge.target < 2; }))
      return;
    if (table_.delimiter() != blanks) {
      source_.fail(first.place,
                   "{} and {} appear nowhere else, so this row may be a header or an edge. For a header, "
                   "name its columns with --source and --target; for an edge, give --source 1 --target 2",
                   in_quotes(first.fields[0]), in_quotes(first.fields[1]));
    }
    builder_.note(
        "The first line was read as an edge, though its two names appear nowhere else. If it is a header, "
        "name its columns with --source and --target.");
  }

  const Source& source_;
  const detail::Ranks& ranks_;
  const ReadOptions& options_;
  Preamble preamble_;
  Table table_;
  Numbers numbers_;
  Vertices vertices_;
  GraphBuilder builder_;
  Columns columns_;
  Way way_;
  std::size_t width_ = 0;
  bool attributes_ = false;
  bool needs_whole_ = false;
  std::size_t weighted_ = 0;
  std::uint64_t limit_ = ~std::uint64_t{0};
};

}  // namespace

std::optional<Dataset> read_edge_table(const Source& source, const ReadOptions& options, char delimiter) {
  return EdgeTable(source, options, delimiter).read();
}

Dataset read_adjacency_list(const Source& source, const ReadOptions& options) {
  Table table(source, detect_delimiter(source));
  Vertices vertices(source);
  GraphBuilder builder(source, options);
  const auto declared = Preamble(source).way;
  for (Row row; table.next(row);) {
    auto own = row.fields.front();
    if (own.size() > 1 && own.ends_with(':')) own.remove_suffix(1);
    const auto from = vertices(own, row.place);
    for (const auto name : std::span(row.fields).subspan(1)) {
      if (name != ":")
        builder.add(from, vertices(name, row.place), 1, declared == Way::unstated ? Way::entry : declared,
                    row.place);
    }
  }
  const auto names = vertices.names_in_order(builder.edges);
  auto dataset = builder.finish(vertices.size(), names);
  if (!options.direction && declared == Way::unstated && dataset.graph().direction() == Direction::directed) {
    dataset.notes.emplace_back(
        "Each line was read as a vertex and the targets of its arcs; --undirected reads edges.");
  }
  return dataset;
}

}  // namespace agents::files
