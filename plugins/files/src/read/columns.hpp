#pragma once

#include "agents/files.hpp"
#include "text/table.hpp"

namespace agents::files {

/// Which columns of an edge table mean what.
struct Columns {
  std::size_t source = 0;
  std::size_t target = 1;
  std::optional<std::size_t> weight{};
  /// Gephi's Type.
  std::optional<std::size_t> type{};
  /// The rows of title and header before the first edge.
  std::size_t skipped = 0;
  /// The fields in a row, where there is a header to say so.
  std::optional<std::size_t> header_width{};
  /// Whether the user gave column numbers, which settles that there is no header.
  bool by_number = false;
  std::vector<std::string> notes{};
};

/// From the options, a header among the first rows, or else the position.
Columns find_columns(const Source& source, std::span<const Row> rows, char delimiter,
                     const ReadOptions& options);

}  // namespace agents::files
