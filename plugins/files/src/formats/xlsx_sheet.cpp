#include "formats/xlsx_sheet.hpp"

#include <charconv>
#include <chrono>
#include <cmath>

#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/unicode.hpp"

namespace agents::files {
namespace {

constexpr std::size_t most_sheet_rows = 1U << 20U;
constexpr std::size_t most_sheet_columns = 1U << 14U;

/// From 1, or 0 for what a reference such as B12 leaves out.
struct CellPlace {
  std::size_t row = 0;
  std::size_t column = 0;

  static CellPlace of(std::string_view reference) {
    CellPlace place;
    std::size_t k = 0;
    for (; k < std::min<std::size_t>(reference.size(), 4) && reference[k] >= 'A' && reference[k] <= 'Z'; ++k)
      place.column = 26 * place.column + static_cast<std::size_t>(reference[k] - 'A' + 1);
    place.row = to_whole(reference.substr(k)).value_or(0);
    return place;
  }
};

struct SheetCell {
  /// As a field of CSV.
  std::string text;
  /// Why it has no usable value, or empty.
  std::string flaw{};
};

/// A range of cells that show as one. Only its first cell holds the value.
struct MergedRange {
  CellPlace first;
  CellPlace last;
  SheetCell value{};
};

/// They follow the cells, so they need a pass of their own.
struct MergedRanges final : XmlVisitor {
  void open(const Element& element) override {
    if (element.name != "mergeCell") return;
    const auto range = element.attribute("ref").value_or("");
    const auto first = CellPlace::of(range.substr(0, range.find(':')));
    const auto last = CellPlace::of(range.substr(range.find(':') + 1));
    if (first.column <= last.column && last.column <= most_sheet_columns)
      by_first_row.emplace(first.row, MergedRange{first, last});
  }
  std::multimap<std::size_t, MergedRange> by_first_row;
};

/// In ISO 8601's form, or nothing beyond the years that Excel has.
std::optional<std::string> date_of(double days, bool from_1904) {
  namespace time = std::chrono;
  constexpr double end_of_9999 = 2'958'466;
  if (!(days >= 0 && days < end_of_9999)) return std::nullopt;
  // Excel counts a 29 February 1900, which would be its day 60.
  const time::sys_days origin =
      from_1904 ? time::year(1904) / 1 / 1 : time::year(1899) / 12 / (days < 60 ? 31 : 30);
  const auto moment = origin + time::round<time::seconds>(time::duration<double, time::days::period>(days));
  const time::year_month_day date(time::floor<time::days>(moment));
  const time::hh_mm_ss clock(moment - time::floor<time::days>(moment));
  auto text =
      fmt::format("{:04}-{:02}-{:02}", int{date.year()}, unsigned{date.month()}, unsigned{date.day()});
  if (clock.to_duration().count() == 0) return text;
  return fmt::format("{} {:02}:{:02}:{:02}", text, clock.hours().count(), clock.minutes().count(),
                     clock.seconds().count());
}

std::string as_field(std::string text) {
  // A line end would put the later rows on other lines than their own.
  for (auto at = text.find("\r\n"); at != std::string::npos; at = text.find("\r\n", at)) text[at++] = '\0';
  std::erase(text, '\0');
  std::ranges::replace_if(text, [](char c) { return c == '\n' || c == '\r'; }, ' ');
  if (text.find_first_of(",\"#%=") == std::string::npos) return std::string(trimmed(text));
  std::string field = "\"";
  for (const auto c : trimmed(text)) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

class SheetSpeller final : public XmlVisitor {
 public:
  SheetSpeller(const std::string& name, const WorkbookFacts& facts, MergedRanges merged)
      : name_(name), facts_(facts), waiting_(std::move(merged.by_first_row)) {}

  void open(const Element& element) override {
    rich_.open(element.name);
    if (element.name == "row") {
      const auto row = to_whole(element.attribute("r").value_or("")).value_or(row_ + 1);
      if (row <= row_ || row > most_sheet_rows) fail("the rows are out of order");
      sheet.text.append(row - std::exchange(row_, row) - 1, '\n');
      column_ = 0;
    } else if (element.name == "c") {
      const auto given = CellPlace::of(element.attribute("r").value_or("")).column;
      const auto column = given != 0 ? given : column_ + 1;
      if (column <= column_ || column > most_sheet_columns) fail("the cells are out of order");
      column_ = column;
      type_ = element.attribute("t").value_or("n");
      style_ = to_whole(element.attribute("s").value_or("0")).value_or(0);
      has_formula_ = false;
    }
    has_formula_ = has_formula_ || element.name == "f";
  }

  void close(std::string_view name, std::string_view piece, const char* /*place*/) override {
    rich_.close(name == "v" ? "t" : name, piece);
    if (name == "row") spell_row();
    if (name != "c") return;
    auto cell = cell_of(rich_.take());
    check_room(name_, sheet.text.size() + (row_bytes_ += cell.text.size()));
    if (!cell.text.empty()) cells_.emplace(column_, std::move(cell));
  }

  SpelledSheet sheet;

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    refuse_file(fmt::format("{}:{}", name_, row_), cause);
  }

  SheetCell cell_of(std::string value) {
    // A bad cell is spelled as a number, so that it does not change what the table looks like.
    if (has_formula_ && ((value.empty() && type_ != "str") || (value == "0" && facts_.awaits_calculation))) {
      return {"NaN",
              fmt::format("the formula in column {} was never calculated, and has no stored result; open "
                          "the workbook in a spreadsheet program, recalculate it, and save it again",
                          column_)};
    }
    if (type_ == "e")
      return {"NaN", fmt::format("the cell in column {} holds the error {}", column_, in_quotes(value))};
    if (type_ == "s" && !value.empty()) {
      const auto index = to_whole(trimmed(value)).value_or(facts_.strings.size());
      if (index >= facts_.strings.size()) fail("a cell refers to text that the workbook lacks");
      return {as_field(facts_.strings[index])};
    }
    if (type_ == "d" && looks_like_date(value))
      return {*sheet.dates.insert(as_field(value.substr(0, value.find("T00:00:00")))).first};
    if (type_ == "n" && style_ < facts_.is_date_style.size() && facts_.is_date_style[style_]) {
      if (auto date = date_of(to_real(trimmed(value)).value_or(-1), facts_.counts_days_from_1904))
        return {*sheet.dates.insert(*std::move(date)).first};
    }
    return {as_field(std::move(value))};
  }

  /// A merged range's value stands in each of its cells, in the rows that hold anything else. So a name
  /// serves several edges, and a title stays one cell.
  void fill_merged_ranges() {
    std::erase_if(active_, [&](const MergedRange& range) { return range.last.row < row_; });
    for (auto [next, end] = waiting_.equal_range(row_); next != end; ++next) {
      auto& range = next->second;
      if (const auto cell = cells_.find(range.first.column); cell != cells_.end())
        active_.push_back({range.first, range.last, cell->second});
    }
    std::size_t covered = 0;
    for (const auto& [first, last, value] : cells_.empty() ? std::span<MergedRange>() : std::span(active_)) {
      if ((covered += last.column - first.column + 1) > most_sheet_columns) fail("merged ranges overlap");
      if (cells_.begin()->first >= first.column && cells_.rbegin()->first <= last.column) continue;
      check_room(name_,
                 sheet.text.size() + (row_bytes_ += (last.column - first.column + 1) * value.text.size()));
      for (auto column = first.column; column <= last.column; ++column) cells_.try_emplace(column, value);
    }
  }

  void spell_row() {
    fill_merged_ranges();
    std::size_t written = 1;
    std::size_t usable = 0;
    for (auto& [column, cell] : cells_) {
      sheet.text.append(column - std::exchange(written, column), ',');
      if (cell.flaw.empty()) {
        ++usable;
      } else {
        sheet.bad_cells.emplace(sheet.text.size(), std::move(cell.flaw));
      }
      sheet.text += cell.text;
    }
    // A sheet is never cut short, so an empty cell follows a lone first one.
    sheet.text += cells_.size() == 1 && written == 1 && sheet.widest > 1 ? ",\n" : "\n";
    sheet.widest = std::max(sheet.widest, usable);
    cells_.clear();
    row_bytes_ = 0;
  }

  const std::string& name_;
  const WorkbookFacts& facts_;
  std::multimap<std::size_t, MergedRange> waiting_;
  std::vector<MergedRange> active_;
  RichText rich_;
  std::size_t row_ = 0;
  /// The present row's, by column.
  std::map<std::size_t, SheetCell> cells_;
  std::size_t row_bytes_ = 0;
  // The present cell's.
  std::size_t column_ = 0;
  std::string type_;
  std::size_t style_ = 0;
  bool has_formula_ = false;
};

}  // namespace

void RichText::close(std::string_view name, std::string_view piece) {
  if (name == "t" && !is_guide_) text_ += piece;
  is_guide_ = is_guide_ && name != "rPh";
}

std::string RichText::take() {
  constexpr std::size_t escape_length = 7;
  std::string plain;
  for (std::string_view rest = text_; !rest.empty();) {
    std::uint32_t code = 0;
    const bool is_escape = rest.starts_with("_x") && rest.size() >= escape_length && rest[6] == '_' &&
                           std::from_chars(&rest[2], &rest[6], code, 16).ptr == &rest[6] && code != 0 &&
                           is_scalar_value(code);
    is_escape ? append_utf8(plain, code) : plain.push_back(rest.front());
    rest.remove_prefix(is_escape ? escape_length : 1);
  }
  text_.clear();
  return plain;
}

SpelledSheet spell_sheet(const Source& xml, const std::string& name, const WorkbookFacts& facts) {
  MergedRanges merged;
  if (xml.text().find("mergeCell") != std::string_view::npos) parse_xml(xml, merged);
  SheetSpeller speller(name, facts, std::move(merged));
  parse_xml(xml, speller);
  return std::move(speller.sheet);
}

}  // namespace agents::files
