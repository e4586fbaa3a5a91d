#pragma once

#include "tables/header.hpp"

// The third step in reading a table of edges: what its columns mean.
namespace agents::files {

struct Columns {
  std::size_t source = 0;
  std::size_t target = 1;
  std::optional<std::size_t> weight{};
  /// Gephi's Type.
  std::optional<std::size_t> type{};
  /// The remaining ones, except those that number the rows, each with its name or its number.
  std::vector<std::pair<std::size_t, std::string>> others{};
  /// The fields in a row.
  std::size_t width = 0;
  /// Whether rows end with a Python dictionary, as NetworkX writes them.
  bool has_attributes = false;
  std::vector<std::string> notes{};
};

/// Where a format, and not just the table's look, says that a third column is the weight.
enum class Third : std::uint8_t { unknown, weight, weight_and_more };

/// From the options, the header, or else the position. `body` is the first rows of edges.
Columns find_columns(const Source& source, const Heading& heading, std::span<const Row> body, char delimiter,
                     Third third, const ReadOptions& options);

}  // namespace agents::files
