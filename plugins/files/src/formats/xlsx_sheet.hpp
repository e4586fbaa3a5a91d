#pragma once

#include <set>

#include "read/xml.hpp"

namespace agents::files {

/// Joins the runs of a string, and leaves out its phonetic guides.
class RichText {
 public:
  void open(std::string_view name) { is_guide_ = is_guide_ || name == "rPh"; }
  void close(std::string_view name, std::string_view piece);
  /// The text so far, without escapes such as `_x000D_`.
  std::string take();

 private:
  std::string text_;
  bool is_guide_ = false;
};

/// What a workbook's sheets share.
struct WorkbookFacts {
  std::vector<std::string> strings;
  /// A date is a number whose cell has such a style.
  std::vector<bool> is_date_style;
  bool counts_days_from_1904 = false;
  /// A writer that cannot calculate stores 0 for each formula, and asks the next program to calculate them.
  bool awaits_calculation = false;
};

/// A sheet as CSV, with a line for each row.
struct SpelledSheet {
  std::string text;
  /// As `Source::bad_cells`.
  std::map<std::size_t, std::string> bad_cells;
  std::set<std::string> dates;
  /// The most cells with usable values that any row has.
  std::size_t widest = 0;
};

SpelledSheet spell_sheet(const Source& xml, const std::string& name, const WorkbookFacts& facts);

}  // namespace agents::files
