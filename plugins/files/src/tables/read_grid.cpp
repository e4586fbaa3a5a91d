#include <numeric>
#include <unordered_map>

#include "read/entries.hpp"
#include "tables/tables.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/unicode.hpp"

namespace agents::files {
namespace {

using Labels = std::vector<std::string_view>;

/// R makes a column's name fit for a variable: with an X before a digit, and points for other marks.
bool is_tidied(std::string_view column, std::string_view row) {
  if (column.size() == row.size() + 1 && column.starts_with('X')) column.remove_prefix(1);
  return std::ranges::equal(column, row, [](char a, char b) { return a == b || a == '.'; });
}

/// Gives the vertices' names, and moves each column to the row of its label.
std::optional<Names> settle_labels(const Source& source, const char* place, const Labels& rows,
                                   const Labels& columns, Entries<>& entries) {
  const auto& chosen = rows.empty() || (!columns.empty() && is_counting(rows) && !are_default_labels(columns))
                           ? columns
                           : rows;
  if (chosen.empty()) return std::nullopt;
  for (const auto& labels : {rows, columns}) {
    for (const auto label : labels) source.check_cell(label);
  }
  std::unordered_map<std::string, Index> vertices;
  for (const auto label : chosen) {
    if (label.empty() || label.size() > longest_name)
      source.fail(place, "a row or column of the matrix has an empty label, or one that is too long");
    if (!vertices.try_emplace(plain_spelling(label), static_cast<Index>(vertices.size())).second)
      source.fail(place, "the label {} is given twice", in_quotes(label));
  }
  Names names(std::vector<std::string>(chosen.begin(), chosen.end()));
  if (rows.empty() || columns.empty()) return names;

  std::vector<Index> places;
  for (const auto spelling : {plain_spelling, caseless_spelling}) {
    vertices.clear();
    places.clear();
    for (Index i = 0; i < rows.size(); ++i) vertices.emplace(spelling(rows[i]), i);
    for (const auto label : columns) {
      const auto found = vertices.extract(spelling(label));
      if (!found) break;
      places.push_back(found.mapped());
    }
    if (places.size() < columns.size()) continue;
    if (spelling == caseless_spelling)
      entries.notes.emplace_back(
          "The columns' labels differ from the rows' in case, and were matched without it.");
    for (auto& column : entries.columns) column = places[column];
    return Names(std::vector<std::string>(rows.begin(), rows.end()));
  }
  if (!is_counting(rows) && !are_default_labels(columns) && !std::ranges::equal(columns, rows, is_tidied)) {
    source.fail(place,
                "the table looks like a matrix, but the column {} has no row of its name. For edges, name "
                "their columns with --source and --target",
                in_quotes(columns[places.size()]));
  }
  return names;
}

}  // namespace

bool is_no_value(std::string_view word, bool on_diagonal) {
  return word.empty() || has_word("- -- --- \u2013 \u2014 \u2212", word) ||
         (on_diagonal && has_word("x \u00d7 * . / \\", word));
}

std::optional<Complex> special_cell(std::string_view word) {
  if (is_one_of(word, {"true", "false"})) return same_word(word, "true") ? 1 : 0;
  if (word.starts_with('(') && word.ends_with(')')) return parse_complex(word.substr(1, word.size() - 2));
  return word.ends_with('i') || word.ends_with('j') ? parse_complex(word) : std::nullopt;
}

Dataset read_grid(const Source& source, const ReadOptions& options, Table& table, const Grid& grid) {
  Row row;
  for (std::size_t k = 0; k < grid.titles; ++k) table.next(row);
  const auto* const top = table.peek(1).at(0).place;
  auto entries = Entries<>::square(source, grid.size, grid.size, top);
  if (grid.titles > 0)
    entries.notes.push_back(
        fmt::format("The text above line {} was skipped as a title.", source.line_of(top)));
  Labels columns;
  if (grid.has_column_labels) {
    table.next(row);
    columns.assign(row.fields.end() - static_cast<std::ptrdiff_t>(grid.size), row.fields.end());
  }
  Numbers numbers(source, options.decimal);
  if (table.delimiter() == ';') numbers.expect_decimal_commas();
  Labels labels;
  std::size_t filled = 0;
  std::string_view mark;
  for (std::size_t i = 0; table.next(row); ++i) {
    const auto first = grid.margin + (grid.has_row_labels ? 1 : 0);
    const auto count = row.fields.size() - std::min(first, row.fields.size());
    if (count > grid.size || (count < grid.size && table.delimiter() == blanks) ||
        row.fields.size() <= grid.margin ||
        !std::ranges::all_of(std::span(row.fields).first(grid.margin), &std::string_view::empty))
      source.fail(row.place, "this row has {} values, and the matrix has {} columns", count, grid.size);
    if (grid.has_row_labels) labels.push_back(row.fields[grid.margin]);
    for (std::size_t j = 0; j < count; ++j) {
      const auto word = row.fields[first + j];
      filled += word.empty() ? 0 : 1;
      if (word.empty() || word == "0") continue;
      const bool on_diagonal = i == j || (!columns.empty() && !labels.empty() && columns[j] == labels.back());
      if (!is_digit(word.back()) && is_no_value(word, on_diagonal)) {
        if (mark.empty()) mark = word;
        continue;
      }
      const auto special = is_digit(word.back()) ? std::nullopt : special_cell(word);
      entries.add(i, j, special ? *special : numbers.real(word, row.place), row.place);
    }
  }
  numbers.finish();
  const auto names = settle_labels(source, top, labels, columns, entries);
  entries.notes.push_back(fmt::format(
      "The table was read as a {0} by {0} matrix, whose row i holds the arcs from vertex i.", grid.size));
  if (const auto last = names.value_or(Names())[grid.size - 1];
      is_one_of(last, {"all", "total", "sum", "grand total"}))
    entries.notes.push_back(fmt::format(
        "{} was read as a vertex. If it holds the totals, remove its row and column.", in_quotes(last)));
  if (!mark.empty())
    entries.notes.push_back(fmt::format("Cells such as {} were read as 0.", in_quotes(mark)));
  if (filled < grid.size * grid.size)
    entries.notes.emplace_back(
        "Empty cells were read as 0. If one triangle stands for both, give --undirected.");
  return std::move(entries).finish(options, names);
}

}  // namespace agents::files
