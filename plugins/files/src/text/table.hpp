#pragma once

#include <deque>
#include <span>
#include <vector>

#include "text/source.hpp"

namespace agents::files {

/// The delimiter of a table whose fields are split by runs of spaces and tabs.
inline constexpr char blanks = ' ';

struct Row {
  /// Where the row begins in the source. A quoted field's text may lie elsewhere.
  const char* place = nullptr;
  std::vector<std::string_view> fields{};
};

/// The rows of a table with quoted fields, leaving out comments and empty rows. Fields stay valid for as
/// long as the table lives.
class Table {
 public:
  Table(const Source& source, char delimiter);

  [[nodiscard]] char delimiter() const { return delimiter_; }
  /// False at the end.
  bool next(Row& row);
  /// Where the next row is looked for. A caller that reads whole lines itself may move it on.
  const char*& position() { return at_; }
  /// Leaves the rows before them to other ranks.
  void skip_to_own() { at_ = std::max(at_, source_.own_lines()); }
  /// The first rows that are left, which stay to be read.
  std::vector<Row> peek(std::size_t count);
  /// Where the comments begin that it has passed, but for those that it only peeked past.
  [[nodiscard]] std::span<const char* const> comments() const { return comments_; }
  /// One of them as a row, without a mark that stands apart. No fields if it cannot be split.
  [[nodiscard]] Row uncommented(const char* place) const;

 private:
  void split_at_blanks(Row& row);
  void split_at_delimiter(Row& row);
  std::string_view take_quoted();
  [[nodiscard]] bool is_comment() const;

  const Source& source_;
  char delimiter_;
  const char* at_;
  const char* end_;
  std::deque<std::string> unquoted_;
  std::vector<const char*> comments_;
};

/// A tab, semicolon, comma or bar, or else `blanks`, judged from the first lines.
char detect_delimiter(const Source& source);

}  // namespace agents::files
