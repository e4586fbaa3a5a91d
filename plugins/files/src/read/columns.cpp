#include "read/columns.hpp"

#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

using Words = std::initializer_list<std::string_view>;

std::optional<std::size_t> find_field(const Row& row, Words words) {
  for (const auto word : words) {
    for (std::size_t k = 0; k < row.fields.size(); ++k) {
      auto plain = std::string(row.fields[k]);
      if (same_word(plain, word)) return k;
      std::erase_if(plain, [](char c) { return c == '_' || c == ' ' || c == '-' || c == '#' || c == '.'; });
      if (same_word(plain, word)) return k;
    }
  }
  return std::nullopt;
}

std::optional<std::size_t> column_number(std::string_view option) {
  const auto number = to_whole(option);
  return number && *number > 0 ? std::optional(*number - 1) : std::nullopt;
}

std::optional<std::size_t> find_column(const Row& row, std::string_view option, Words usual) {
  if (option.empty()) return find_field(row, usual);
  if (const auto number = column_number(option)) return number;
  return find_field(row, {option});
}

bool has_numeric_ends(const Row& row) {
  return row.fields.size() >= 2 && looks_numeric(row.fields[0]) && looks_numeric(row.fields[1]);
}

/// A header that names both ends.
std::optional<Columns> named_header(const Row& row, const ReadOptions& options) {
  const auto source = find_column(row, options.source,
                                  {"source", "from", "src", "sourceid", "fromid", "fromnodeid", "fromnode",
                                   "sourcenode", "origin", "node1", "vertex1", "id1"});
  const auto target = find_column(row, options.target,
                                  {"target", "to", "dst", "targetid", "toid", "tonodeid", "tonode",
                                   "targetnode", "dest", "destination", "node2", "vertex2", "id2"});
  if (!source || !target || (column_number(options.source) && column_number(options.target)))
    return std::nullopt;
  return Columns{.source = *source, .target = *target, .type = find_field(row, {"type"})};
}

/// The rows before the edges, where their words are not the usual ones: they are text where the rest has
/// numbers.
std::size_t count_leading_text(std::span<const Row> rows, char delimiter, const ReadOptions& options) {
  std::size_t count = 0;
  while (delimiter != blanks && count + 1 < rows.size() && rows[count].fields.size() == 1) ++count;
  const auto weight = column_number(options.weight).value_or(2);
  const auto has_weight = [&](const Row& row) {
    return weight < row.fields.size() && looks_numeric(row.fields[weight]);
  };
  const auto is_all_text = [](const Row& row) { return std::ranges::none_of(row.fields, looks_numeric); };
  for (auto first = count + 1; first < std::min(rows.size(), count + 6) && is_all_text(rows[first - 1]);
       ++first) {
    const auto body = rows.subspan(first);
    const bool names_weight = weight < rows[first - 1].fields.size();
    if (std::ranges::all_of(body, has_numeric_ends) ||
        (names_weight && std::ranges::all_of(body, has_weight)))
      return first;
  }
  return count;
}

void find_weight(Columns& columns, const Source& source, const Row& header, const Row* first,
                 const ReadOptions& options) {
  columns.weight = find_column(header, options.weight, {"weight", "value", "weights", "w"});
  if (!columns.weight && !options.weight.empty())
    source.fail(header.place, "the header has no column {}", in_quotes(options.weight));
  for (std::size_t k = 0;
       !columns.weight && first != nullptr && k < std::min(header.fields.size(), first->fields.size()); ++k) {
    if (k == columns.source || k == columns.target || same_word(header.fields[k], "id") ||
        !looks_numeric(first->fields[k]))
      continue;
    columns.notes.push_back(fmt::format(
        "The column {} holds numbers and was not used; name it with --weight if it holds the weights.",
        in_quotes(header.fields[k])));
  }
}

Columns by_position(const Source& source, std::span<const Row> rows, char delimiter,
                    const ReadOptions& options) {
  for (const auto& option : {options.source, options.target}) {
    if (!option.empty() && !column_number(option)) {
      source.fail(rows.front().place,
                  "no row near the top has a column {} and one for the edge's other end; give both --source "
                  "and --target",
                  in_quotes(option));
    }
  }
  Columns columns{.source = column_number(options.source).value_or(0),
                  .target = column_number(options.target).value_or(1),
                  .weight = column_number(options.weight),
                  .skipped = count_leading_text(rows, delimiter, options),
                  .by_number = !options.source.empty() && !options.target.empty()};
  const bool weight_by_name = !options.weight.empty() && !columns.weight;
  if (weight_by_name && find_field(rows[columns.skipped], {options.weight})) ++columns.skipped;
  // Numbers from the user do not turn a plain header into an edge.
  if (columns.skipped < rows.size() && named_header(rows[columns.skipped], {})) ++columns.skipped;
  if (columns.skipped > 0) {
    const auto& header = rows[columns.skipped - 1];
    columns.notes.push_back(fmt::format(
        "The text down to line {} was taken as a header, with the ends of each edge in columns {} and {}.",
        source.line_of(header.place), columns.source + 1, columns.target + 1));
    if (weight_by_name) find_weight(columns, source, header, nullptr, options);
    if (columns.skipped < rows.size() && header.fields.size() > 3 &&
        header.fields.size() == rows[columns.skipped].fields.size()) {
      if (!columns.by_number)
        source.fail(header.place,
                    "the header names no source and target; name the columns with --source and --target");
      columns.header_width = header.fields.size();
    }
  } else if (weight_by_name && rows.front().fields.size() > 2 && !rows.front().fields[2].starts_with('{')) {
    source.fail(rows.front().place, "there is no header with a column {}; give --weight a column's number",
                in_quotes(options.weight));
  }
  return columns;
}

}  // namespace

Columns find_columns(const Source& source, std::span<const Row> rows, char delimiter,
                     const ReadOptions& options) {
  if (rows.empty()) return {};
  // A title may stand above the header, but no edge does: below one, these words are vertices' names.
  for (std::size_t k = 0; k < std::min<std::size_t>(rows.size(), 12) && !has_numeric_ends(rows[k]); ++k) {
    auto columns = named_header(rows[k], options);
    if (!columns) continue;
    const bool is_repeated = std::ranges::any_of(rows.subspan(k + 1), [&](const Row& row) {
      return !named_header(row, options) &&
             find_field(row, {rows[k].fields[std::min(columns->source, rows[k].fields.size() - 1)]});
    });
    const auto like_an_edge = [&](const Row& row) {
      return row.fields.size() == rows[k].fields.size() && delimiter != blanks;
    };
    if (options.source.empty() && k > 0 && (is_repeated || std::ranges::all_of(rows.first(k), like_an_edge)))
      break;
    columns->skipped = k + 1;
    columns->header_width = rows[k].fields.size();
    if (k > 0)
      columns->notes.push_back(fmt::format("The text above the header on line {} was skipped as a title.",
                                           source.line_of(rows[k].place)));
    if (!options.unweighted)
      find_weight(*columns, source, rows[k], k + 1 < rows.size() ? &rows[k + 1] : nullptr, options);
    return *columns;
  }
  return by_position(source, rows, delimiter, options);
}

}  // namespace agents::files
