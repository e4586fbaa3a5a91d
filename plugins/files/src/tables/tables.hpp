#pragma once

#include "tables/header.hpp"
#include "tables/preamble.hpp"

// A table is split into rows, its heading is found, and then it is read as a matrix or as edges.
namespace agents::files {

/// What the first rows show. The table stands before all of them.
struct TableTop {
  static constexpr std::size_t most_rows = 64;

  TableTop(const Source& source, const ReadOptions& options, char delimiter)
      : preamble(source),
        table(source, delimiter),
        rows(table.peek(most_rows)),
        heading(find_heading(rows, delimiter, options)) {
    if (heading.rows() == 0 && !rows.empty() && !preamble.konect)
      heading = commented_heading(preamble.last_comment, table, rows.front(), options).value_or(heading);
  }

  Preamble preamble;
  Table table;
  std::vector<Row> rows;
  Heading heading;
};

/// Where a matrix's values lie in a table.
struct Grid {
  std::size_t size = 0;
  /// The rows above the labels or the values, and the empty columns before them.
  std::size_t titles = 0;
  std::size_t margin = 0;
  bool has_column_labels = false;
  bool has_row_labels = false;
};

/// Gives nothing if the table is one of edges, and refuses one that fits both. What should be said about a
/// close call goes to `notes`. For a rank's share, a large grid is only a suspicion.
std::optional<Grid> find_grid(const Source& source, const ReadOptions& options, const TableTop& top,
                              std::vector<std::string>& notes);
Dataset read_grid(const Source& source, const ReadOptions& options, Table& table, const Grid& grid);

/// Only a share can give nothing.
std::optional<Dataset> read_edges(const Source& source, const ReadOptions& options, TableTop& top);

/// Whether a cell is empty or holds a dash. On the diagonal, people also write a cross.
bool is_no_value(std::string_view word, bool on_diagonal = false);
/// A complex number or a truth value.
std::optional<Complex> special_cell(std::string_view word);

}  // namespace agents::files
