#pragma once

#include "agents/files.hpp"
#include "text/table.hpp"

// The second step in reading a table: which of its first rows are a title or a header.
namespace agents::files {

struct Heading {
  /// The rows above the header, or above the data if there is none.
  std::size_t titles = 0;
  /// With a field for each column: R leaves out that of the rows' names, and it is put back empty.
  std::optional<Row> header{};
  /// The columns of an edge's ends, if the header names them.
  std::optional<std::pair<std::size_t, std::size_t>> ends{};
  /// Whether the header is a comment, and so none of the rows.
  bool is_comment = false;

  [[nodiscard]] std::size_t rows() const { return titles + (header && !is_comment ? 1 : 0); }
};

Heading find_heading(std::span<const Row> rows, char delimiter, const ReadOptions& options);
/// A header in the last comment above the first row, as NumPy writes one, if it tells more than their order.
std::optional<Heading> commented_heading(const char* comment, const Table& table, const Row& first,
                                         const ReadOptions& options);

/// From 0, if an option gives a column by its number.
std::optional<std::size_t> column_number(std::string_view option);
/// The column that the option names or numbers, or without it the first with one of the usual words.
std::optional<std::size_t> find_column(const Row& header, std::string_view option,
                                       std::initializer_list<std::string_view> usual);

/// Whether the words count up by one, from 0 or 1.
bool is_counting(std::span<const std::string_view> words);
/// Whether they are what a program calls columns that have no names: 0, 1, ... or V1, V2, ...
bool are_default_labels(std::span<const std::string_view> words);
/// A column's fields, with an empty one where a row is short.
std::vector<std::string_view> column_of(std::span<const Row> rows, std::size_t column);

}  // namespace agents::files
