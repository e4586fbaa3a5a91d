#include <unordered_map>

#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/table.hpp"

namespace agents {
namespace files {
namespace {

/// A row's fields, by what the header calls them. A missing one is empty.
struct EventRow {
  const char* place;
  std::uint64_t round = 0;
  std::string_view when{};
  std::string_view event{};
  std::string_view source{};
  std::string_view target{};
  std::string_view weight{};
};

std::vector<std::string_view EventRow::*> read_event_header(const Source& source, Table& table) {
  constexpr std::array known{std::pair{"round", &EventRow::when}, std::pair{"event", &EventRow::event},
                             std::pair{"source", &EventRow::source}, std::pair{"target", &EventRow::target},
                             std::pair{"weight", &EventRow::weight}};
  Row row{source.end()};
  // A spreadsheet may have a title above the header.
  for (int tries = 0; tries < 3 && table.next(row); ++tries) {
    std::vector<std::string_view EventRow::*> columns;
    for (const auto field : row.fields) {
      const auto column =
          std::ranges::find_if(known, [&](const auto& k) { return same_word(field, k.first); });
      columns.push_back(column == known.end() ? nullptr : column->second);
    }
    const auto count = [&](const auto& column) { return std::ranges::count(columns, column.second); };
    if (std::ranges::all_of(known, [&](const auto& k) { return count(k) < 2; }) &&
        count(known[0]) + count(known[1]) + count(known[2]) == 3)
      return columns;
    if (std::ranges::any_of(row.fields, looks_numeric)) break;
  }
  source.fail(row.place, "the header round,event,source,target,weight was expected");
}

Event::Kind kind_of_event(const Source& source, const EventRow& row) {
  constexpr std::array kinds{"remove-vertex", "add-vertex", "set-edge", "remove-edge"};
  const auto kind = std::ranges::find_if(kinds, [&](const auto* word) { return same_word(row.event, word); });
  if (kind == kinds.end())
    source.fail(row.place, "{} is not remove-vertex, add-vertex, set-edge or remove-edge",
                in_quotes(row.event));
  return static_cast<Event::Kind>(kind - kinds.begin());
}

}  // namespace

std::vector<Event> parse_events(const Source& source, const Names& names, std::size_t size) {
  Table table(source, detect_delimiter(source));
  Numbers numbers(source);
  if (table.delimiter() == ';') numbers.expect_decimal_commas();
  const auto columns = read_event_header(source, table);
  std::vector<EventRow> rows;
  for (Row row; table.next(row);) {
    auto& fields = rows.emplace_back(EventRow{row.place});
    for (std::size_t k = 0; k < row.fields.size(); ++k) {
      if (k >= columns.size() && !row.fields[k].empty())
        source.fail(row.place, "there are more fields than the header's {}", columns.size());
      if (k < columns.size() && columns[k] != nullptr) fields.*columns[k] = row.fields[k];
    }
    const auto round = to_whole(fields.when);
    if (!round)
      source.fail(row.place, "the round {} is not a whole number of at least 0", in_quotes(fields.when));
    fields.round = *round;
  }
  // New vertices get their numbers in the order in which they come.
  std::ranges::stable_sort(rows, {}, &EventRow::round);

  std::unordered_map<std::string, Index> vertices;
  for (Index i = 0; i < size; ++i) vertices.emplace(names[i], i);
  auto unused = static_cast<Index>(size);
  std::vector<Event> events;
  for (const auto& row : rows) {
    const auto vertex = [&](std::string_view name, std::string_view role) {
      if (name.empty()) source.fail(row.place, "{} needs a {}", row.event, role);
      const auto found = vertices.find(std::string(name));
      if (found == vertices.end())
        source.fail(row.place, "the graph has no vertex {} by round {}", in_quotes(name), row.round);
      return found->second;
    };
    auto kind = kind_of_event(source, row);
    if (kind == Event::Kind::add_vertex) {
      if (vertices.emplace(row.source, unused).second) ++unused;
      events.push_back({.round = row.round,
                        .kind = kind,
                        .source = vertex(row.source, "source"),
                        .name = std::string(row.source)});
      // With a target, the new vertex comes with that edge.
      if (row.target.empty()) continue;
      kind = Event::Kind::set_edge;
    }
    if (kind == Event::Kind::remove_vertex && !row.target.empty())
      source.fail(row.place, "remove-vertex takes no target; for an edge, there is remove-edge");
    events.push_back({row.round, kind, vertex(row.source, "source"),
                      kind == Event::Kind::remove_vertex ? 0 : vertex(row.target, "target"),
                      row.weight.empty() ? 1 : numbers.real(row.weight, row.place)});
  }
  numbers.finish();
  return events;
}

}  // namespace files

std::vector<Event> read_events(const std::filesystem::path& path, const Names& names, std::size_t size) {
  return files::parse_events(files::Source::load(path), names, size);
}

}  // namespace agents
