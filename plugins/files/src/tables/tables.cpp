#include "tables/tables.hpp"

#include "read/readers.hpp"

namespace agents::files {

std::optional<Dataset> read_table(const Source& source, const ReadOptions& options) {
  return read_delimited(source, options, detect_delimiter(source));
}

std::optional<Dataset> read_delimited(const Source& source, const ReadOptions& options, char delimiter) {
  TableTop top(source, options, delimiter);
  std::vector<std::string> notes;
  const auto grid = find_grid(source, options, top, notes);
  if (grid && source.engine() != nullptr) return std::nullopt;
  auto dataset = grid ? read_grid(source, options, top.table, *grid) : read_edges(source, options, top);
  if (!dataset) return dataset;
  dataset->format = grid ? Format::matrix : delimiter == blanks ? Format::edge_list : Format::csv;
  dataset->notes.insert(dataset->notes.begin(), notes.begin(), notes.end());
  return dataset;
}

}  // namespace agents::files
