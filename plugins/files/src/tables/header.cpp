#include "tables/header.hpp"

#include <set>

#include "text/numbers.hpp"
#include "text/unicode.hpp"

namespace agents::files {
namespace {

using Words = std::initializer_list<std::string_view>;

std::optional<std::size_t> find_field(const Row& row, Words words) {
  for (const auto word : words) {
    for (std::size_t k = 0; k < row.fields.size(); ++k) {
      auto plain = plain_spelling(row.fields[k]);
      if (same_word(plain, word)) return k;
      std::erase_if(plain, [](char c) { return c == '_' || c == ' ' || c == '-' || c == '#' || c == '.'; });
      if (same_word(plain, word)) return k;
    }
  }
  return std::nullopt;
}

bool has_numeric_ends(const Row& row) {
  return row.fields.size() >= 2 && looks_numeric(row.fields[0]) && looks_numeric(row.fields[1]);
}

bool has_text_ends(const Row& row) {
  return row.fields.size() >= 2 && !looks_numeric(row.fields[0]) && !looks_numeric(row.fields[1]);
}

std::optional<std::pair<std::size_t, std::size_t>> named_ends(const Row& row, const ReadOptions& options) {
  const auto source = find_column(row, options.source,
                                  {"source", "from", "src", "sourceid", "fromid", "fromnodeid", "fromnode",
                                   "sourcenode", "origin", "node1", "vertex1", "id1"});
  const auto target = find_column(row, options.target,
                                  {"target", "to", "dst", "targetid", "toid", "tonodeid", "tonode",
                                   "targetnode", "dest", "destination", "node2", "vertex2", "id2"});
  if (!source || !target || (column_number(options.source) && column_number(options.target)))
    return std::nullopt;
  return std::pair(*source, *target);
}

/// Whether the first row has no field for the column that numbers or names the others.
bool lacks_corner(std::span<const Row> rows) {
  if (rows.size() < 2) return false;
  const auto& header = rows.front().fields;
  const auto body = rows.subspan(1);
  if (header.size() < 2 ||
      std::ranges::any_of(body, [&](const Row& row) { return row.fields.size() != header.size() + 1; }))
    return false;
  const auto labels = column_of(body, 0);
  const auto is_quoted = [](const Row& row) { return *row.place == '"'; };
  const auto is_name = [](const Row& row) {
    return row.fields[2].find('.') == std::string_view::npos || !looks_numeric(row.fields[2]);
  };
  if (std::set(labels.begin(), labels.end()).size() < labels.size()) return false;
  if (std::ranges::all_of(rows, is_quoted) && std::ranges::all_of(body, is_name)) return true;
  return is_counting(labels) && labels.size() > 2 && std::ranges::all_of(body, is_name) &&
         (std::ranges::none_of(header, looks_numeric) || (header.front() == "0" && is_counting(header)));
}

Heading heading_at(std::span<const Row> rows, std::size_t k) {
  Heading heading{k, rows[k]};
  if (lacks_corner(rows.subspan(k))) heading.header->fields.emplace(heading.header->fields.begin());
  return heading;
}

/// A header that names both ends. A title may stand above it, but no edge does: below one, these words are
/// vertices' names.
std::optional<Heading> named_heading(std::span<const Row> rows, char delimiter, const ReadOptions& options) {
  constexpr std::size_t deepest_header = 12;
  for (std::size_t k = 0; k < std::min(rows.size(), deepest_header) && !has_numeric_ends(rows[k]); ++k) {
    const auto ends = named_ends(rows[k], options);
    if (!ends) continue;
    const bool is_repeated = std::ranges::any_of(rows.subspan(k + 1), [&](const Row& row) {
      return !named_ends(row, options) &&
             find_field(row, {rows[k].fields[std::min(ends->first, rows[k].fields.size() - 1)]});
    });
    const auto like_an_edge = [&](const Row& row) {
      return row.fields.size() == rows[k].fields.size() && delimiter != blanks;
    };
    if (options.source.empty() && k > 0 && (is_repeated || std::ranges::all_of(rows.first(k), like_an_edge)))
      break;
    auto heading = heading_at(rows, k);
    heading.ends = named_ends(heading.header.value(), options);
    return heading;
  }
  return std::nullopt;
}

/// Whether the first row is what pandas or R writes above columns that have no names.
bool is_default_header(std::span<const Row> rows) {
  const auto& fields = rows.front().fields;
  if (rows.size() < 2 || fields.size() < 2 || !are_default_labels(fields)) return false;
  const auto body = rows.subspan(1);
  if (looks_numeric(fields.front())) return fields.front() == "0" && std::ranges::all_of(body, has_text_ends);
  // Vertices may be called V1 and V2 as well.
  return std::ranges::none_of(body, [&](const Row& row) {
    return std::ranges::any_of(row.fields,
                               [&](auto field) { return field == fields[0] || field == fields[1]; });
  });
}

/// Whether the first row names two ends, and then calls its last column by a number: a year, or pandas' 0.
bool is_numbered_header(std::span<const Row> rows) {
  const auto& fields = rows.front().fields;
  const auto body = rows.subspan(1);
  if (body.size() < 2 || fields.size() != 3 || !has_text_ends(rows.front()) || !to_whole(fields[2]))
    return false;
  return std::ranges::all_of(body, has_numeric_ends) ||
         (fields[2] == "0" && std::ranges::none_of(body, [&](const Row& row) {
            return find_field(row, {fields[0], fields[1]}) || (row.fields.size() > 2 && row.fields[2] == "0");
          }));
}

/// The rows down to a header whose words are not the usual ones: they are text where the rest has numbers.
std::size_t count_leading_text(std::span<const Row> rows, const ReadOptions& options) {
  const auto weight = column_number(options.weight).value_or(2);
  const auto has_weight = [&](const Row& row) {
    return weight < row.fields.size() && looks_numeric(row.fields[weight]);
  };
  const auto is_all_text = [](const Row& row) { return std::ranges::none_of(row.fields, looks_numeric); };
  constexpr std::size_t deepest_body = 6;
  for (std::size_t first = 1; first < std::min(rows.size(), deepest_body) && is_all_text(rows[first - 1]);
       ++first) {
    const auto body = rows.subspan(first);
    const bool names_weight = weight < rows[first - 1].fields.size();
    if (std::ranges::all_of(body, has_numeric_ends) ||
        (names_weight && std::ranges::all_of(body, has_weight)))
      return first;
  }
  return 0;
}

}  // namespace

std::optional<std::size_t> column_number(std::string_view option) {
  const auto number = to_whole(option);
  return number && *number > 0 ? std::optional(*number - 1) : std::nullopt;
}

std::optional<std::size_t> find_column(const Row& header, std::string_view option, Words usual) {
  if (option.empty()) return find_field(header, usual);
  if (const auto number = column_number(option)) return number;
  return find_field(header, {option});
}

bool is_counting(std::span<const std::string_view> words) {
  const auto first = words.empty() ? std::nullopt : to_whole(words.front());
  for (std::size_t k = 0; k < words.size(); ++k) {
    if (!first || *first > 1 || to_whole(words[k]) != *first + k) return false;
  }
  return !words.empty();
}

bool are_default_labels(std::span<const std::string_view> words) {
  for (const std::string_view prefix : {"", "V", "X", "Var", "Column", "Column ", "column_", "_c", "[,"}) {
    std::vector<std::string_view> numbers;
    for (const auto word : words) {
      if (word.starts_with(prefix))
        numbers.push_back(word.substr(prefix.size(), word.find(']') - prefix.size()));
    }
    if (numbers.size() == words.size() && is_counting(numbers)) return true;
  }
  return false;
}

std::vector<std::string_view> column_of(std::span<const Row> rows, std::size_t column) {
  std::vector<std::string_view> fields;
  for (const auto& row : rows) fields.push_back(column < row.fields.size() ? row.fields[column] : "");
  return fields;
}

std::optional<Heading> commented_heading(const char* comment, const Table& table, const Row& first,
                                         const ReadOptions& options) {
  if (comment == nullptr || comment >= first.place || options.header == false) return std::nullopt;
  auto header = table.uncommented(comment);
  const auto ends = named_ends(header, options);
  if (!ends || header.fields.size() != first.fields.size()) return std::nullopt;
  const bool is_usual = ends->first == 0 && ends->second == 1 && header.fields.size() <= 3;
  if (is_usual && (options.source + options.target + options.weight).empty()) return std::nullopt;
  return Heading{0, std::move(header), ends, true};
}

Heading find_heading(std::span<const Row> rows, char delimiter, const ReadOptions& options) {
  if (rows.empty()) return {};
  if (options.header != false) {
    if (auto named = named_heading(rows, delimiter, options)) return *std::move(named);
  }
  std::size_t titles = 0;
  const auto is_title = [&](const Row& row) {
    return std::ranges::count(row.fields, "") + 1 == std::ssize(row.fields) &&
           (row.fields.size() > 1 || !to_whole(row.fields[0]));
  };
  while (delimiter != blanks && titles + 1 < rows.size() && is_title(rows[titles]) &&
         (rows[titles].fields.size() == 1 || rows[titles + 1].fields.size() > rows[titles].fields.size()))
    ++titles;
  if (options.header == false) return {titles};

  const auto rest = rows.subspan(titles);
  const auto& first = rest.front().fields;
  const auto gap = [](const Row& row) {
    return std::ranges::find_if_not(row.fields, &std::string_view::empty) - row.fields.begin();
  };
  const bool has_corner =
      rest.size() > 1 && (gap(rest[0]) > gap(rest[1]) || first.front().starts_with("Unnamed: "));
  // Column numbers from the user say that a row in doubt is an edge, but turn no plain header into one.
  const bool by_number = column_number(options.source) && column_number(options.target);
  if (options.header || has_corner || lacks_corner(rest) ||
      (!by_number && (is_default_header(rest) || is_numbered_header(rest))))
    return heading_at(rows, titles);
  auto count = count_leading_text(rest, options);
  if (!options.weight.empty() && !column_number(options.weight) && find_field(rest[count], {options.weight}))
    ++count;
  if (count < rest.size() && named_ends(rest[count], {})) ++count;
  return count > 0 ? heading_at(rows, titles + count - 1) : Heading{titles};
}

}  // namespace agents::files
