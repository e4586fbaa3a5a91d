#include "text/table.hpp"

#include "text/numbers.hpp"

namespace agents::files {
namespace {

/// Excel's `sep=;` line.
std::optional<char> declared_delimiter(std::string_view text) {
  if (text.size() < 6 || !same_word(text.substr(0, 4), "sep=") || text[5] != '\n') return std::nullopt;
  return text[4];
}

std::size_t count_outside_quotes(std::string_view line, char mark) {
  std::size_t count = 0;
  bool inside = false;
  for (const auto c : line) {
    inside = inside != (c == '"' || (inside ? c == '}' : c == '{'));
    count += c == mark && !inside ? 1 : 0;
  }
  return count;
}

/// Two names and maybe a number, or only numbers: splitting at blanks reads it, whatever else it holds.
bool is_plain_list_line(std::string_view line) {
  const auto first = take_word(line);
  const auto second = take_word(line);
  const auto has_mark = [](std::string_view word) {
    return word.find_first_of(",;|") != std::string_view::npos;
  };
  if (second.empty() || has_mark(first) || has_mark(second)) return false;
  std::size_t more = 0;
  for (auto word = take_word(line); !word.empty(); word = take_word(line), ++more) {
    if (!looks_numeric(word)) return false;
  }
  return more <= 1 || (looks_numeric(first) && looks_numeric(second));
}

}  // namespace

Table::Table(const Source& source, char delimiter)
    : source_(source), delimiter_(delimiter), at_(source.text().begin()), end_(source.text().end()) {
  if (declared_delimiter(source.text())) at_ += 6;
}

std::string_view Table::take_quoted() {
  const auto* const opening = at_++;
  std::string* copy = nullptr;
  for (const auto* start = at_;; start = ++at_) {
    at_ = std::find(at_, end_, '"');
    if (at_ == end_) source_.fail(opening, "a quotation mark is never closed");
    const std::string_view part(start, at_++);
    const bool doubled = at_ != end_ && *at_ == '"';
    if (doubled && copy == nullptr) copy = &unquoted_.emplace_back();
    if (copy != nullptr) copy->append(part).append(doubled ? 1 : 0, '"');
    if (!doubled) return copy != nullptr ? *copy : part;
  }
}

void Table::split_at_blanks(Row& row) {
  // The text ends in a zero byte and has no other, so these loops need no second test.
  for (const auto* at = at_;;) {
    while (*at != '\n' && is_blank(*at)) ++at;
    const auto* const start = at;
    if (*at == '"') {
      at_ = at;
      row.fields.push_back(take_quoted());
      at = at_;
      continue;
    }
    while (*at > ' ' || (*at != 0 && !is_blank(*at))) ++at;
    const bool comment = (*start == '#' || *start == '%') && (row.fields.empty() || at == start + 1);
    if (at == start || comment) {
      if (comment && row.fields.empty()) comments_.push_back(start);
      at_ = comment ? std::find(at, end_, '\n') : at;
      return;
    }
    row.fields.emplace_back(start, at);
  }
}

void Table::split_at_delimiter(Row& row) {
  const auto skip_padding = [&] {
    while (*at_ != '\n' && *at_ != delimiter_ && is_blank(*at_)) ++at_;
  };
  const auto ends_field = [&] { return at_ == end_ || *at_ == delimiter_ || *at_ == '\n'; };
  for (;; ++at_) {
    skip_padding();
    if (*at_ == '"') {
      row.fields.push_back(take_quoted());
      skip_padding();
      if (!ends_field())
        source_.fail(at_, "text follows a closing quotation mark; write a mark within a field twice");
    } else {
      const auto* const start = at_;
      while (!ends_field()) ++at_;
      row.fields.push_back(trimmed({start, at_}));
    }
    if (at_ == end_ || *at_ == '\n') break;
  }
  while (!row.fields.empty() && row.fields.back().empty()) row.fields.pop_back();
}

/// Between delimiters, `#tag` may be a name.
bool Table::is_comment() const {
  if (*at_ != '#' && *at_ != '%') return false;
  const std::string_view line(at_, std::find(at_, end_, '\n'));
  return line.find(delimiter_) == std::string_view::npos || line[1] == ' ' || line[1] == line[0];
}

bool Table::next(Row& row) {
  for (row.fields.clear(); row.fields.empty(); at_ += at_ != end_ ? 1 : 0) {
    if (at_ == end_) return false;
    row.place = at_;
    if (delimiter_ == blanks) {
      split_at_blanks(row);
      if (std::ranges::all_of(row.fields, &std::string_view::empty)) row.fields.clear();
    } else if (is_comment()) {
      comments_.push_back(at_);
      at_ = std::find(at_, end_, '\n');
    } else {
      split_at_delimiter(row);
    }
    if (static_cast<std::size_t>(at_ - row.place) > longest_line)
      source_.fail(row.place, "the line is longer than {} bytes", longest_line);
  }
  return true;
}

std::vector<Row> Table::peek(std::size_t count) {
  const auto* const mark = at_;
  const auto passed = comments_.size();
  std::vector<Row> rows;
  for (Row row; rows.size() < count && next(row);) rows.push_back(row);
  at_ = mark;
  comments_.resize(passed);
  return rows;
}

Row Table::uncommented(const char* place) const {
  std::string_view line(place, std::find(place, end_, '\n'));
  Row row{place};
  if (line.size() < 2 || line[1] == line[0] || line.find('"') != std::string_view::npos) return row;
  if (is_blank(line[1])) line.remove_prefix(1);
  while (!trimmed(line).empty()) {
    if (delimiter_ == blanks) {
      row.fields.push_back(take_word(line));
    } else {
      row.fields.push_back(trimmed(line.substr(0, line.find(delimiter_))));
      line.remove_prefix(std::min(line.size() - 1, line.find(delimiter_)) + 1);
    }
  }
  return row;
}

char detect_delimiter(const Source& source) {
  if (const auto declared = declared_delimiter(source.text())) return *declared;
  constexpr std::size_t sampled_lines = 60, most_heading_lines = 3;
  std::vector<std::string_view> sample;
  for (Lines lines(source); sample.size() < sampled_lines;) {
    const auto line = lines.next_content("");
    if (!line) break;
    const bool comment =
        line->starts_with('%') || (line->starts_with('#') && line->find(",#") == std::string_view::npos);
    if (!comment) sample.push_back(*line);
  }
  const auto extension = source.extension();
  const bool is_spreadsheet = extension == ".csv" || extension == ".tsv";
  const auto mostly = [&](auto holds) {
    return 2 * static_cast<std::size_t>(std::ranges::count_if(sample, holds)) >= sample.size();
  };
  // The first lines may be a title and a header.
  const auto body = std::span(sample).subspan(std::min(most_heading_lines, sample.size() / 2));
  const bool plain = std::ranges::all_of(body, is_plain_list_line);
  for (const char mark : {'\t', ';', ',', '|'}) {
    if (plain && !(is_spreadsheet && mark == '\t')) continue;
    if (!sample.empty() &&
        mostly([&](std::string_view line) { return count_outside_quotes(line, mark) > 0; }))
      return mark;
  }
  return blanks;
}

}  // namespace agents::files
