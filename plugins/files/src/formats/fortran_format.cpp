#include "formats/fortran_format.hpp"

#include "text/escape.hpp"

namespace agents::files {
namespace {

/// Bounds every count and width in a format, and the items that it has once its repeats are spelled out.
constexpr int largest_in_format = 100'000;

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::optional<int> take_count(std::string_view& text) {
  std::optional<int> count;
  for (; !text.empty() && is_digit(text.front()); text.remove_prefix(1))
    count = std::min(count.value_or(0) * 10 + (text.front() - '0'), largest_in_format);
  return count;
}

/// A word, but old compilers wrote a blank for an exponent's plus sign, as in `0.15E 01`.
std::string_view take_number(std::string_view& words) {
  const auto word = take_word(words);
  if (word.empty() || !is_one_of(word.substr(word.size() - 1), {"e", "d"})) return word;
  constexpr std::size_t exponent_digits = 2;
  const auto exponent = take_word(words).substr(0, exponent_digits);
  if (exponent.empty()) return word;
  // The next number may follow with no blank.
  words = {exponent.end(), words.end()};
  return {word.begin(), exponent.end()};
}

}  // namespace

bool FortranField::has_implied_point() const {
  return decimals > 0 && text.find('.') == std::string_view::npos &&
         text.find_first_of("123456789") != std::string_view::npos;
}

double FortranField::value(Numbers& numbers) const {
  std::string word(text);
  // An exponent of three digits takes its letter's place.
  const auto sign = word.find_last_of("+-");
  if (sign != std::string::npos && sign > 0 && (is_digit(word[sign - 1]) || word[sign - 1] == '.'))
    word.insert(sign, "e");
  const auto letter = word.find_first_of("eEdD");
  if (letter == std::string::npos && !word.empty()) word += fmt::format("e{}", -scale);
  if (letter != std::string::npos)
    word.replace(letter + 1, word.size(), std::string(trimmed(word.substr(letter + 1))));
  if (has_implied_point()) {
    const auto digits = word.find_first_not_of("+-");
    word.insert(digits, static_cast<std::size_t>(decimals), '0');
    word.insert(word.find_first_of("eEdD", digits + static_cast<std::size_t>(decimals)) -
                    static_cast<std::size_t>(decimals),
                ".");
  }
  return numbers.real(to_real(word) ? std::string_view(word) : text, text.data());
}

FortranFormat::FortranFormat(const Source& source, std::string_view& line) : source_(source) {
  const auto open = line.find('(');
  auto end = open;
  int depth = 0;
  do {
    if (end >= line.size()) source.fail(line.data(), "a Fortran format in brackets is missing");
    depth += int{line[end] == '('} - int{line[end] == ')'};
    ++end;
  } while (depth > 0);
  const auto given = line.substr(open, end - open);
  line.remove_prefix(end);
  auto plain = lowered(given.substr(1));
  std::erase(plain, ' ');
  if (std::string_view text = plain; !read_group(text, 0) || places_.empty())
    source.fail(given.data(), "the Fortran format {} is not understood", in_quotes(given));
}

/// From behind an opening bracket to behind its closing one.
bool FortranFormat::read_group(std::string_view& text, std::size_t depth) {
  while (!take_prefix(text, ")")) {
    if (++items_ > largest_in_format || depth > deepest_nesting) return false;
    if (!take_prefix(text, ",") && !read_item(text, depth)) return false;
  }
  return true;
}

bool FortranFormat::read_item(std::string_view& text, std::size_t depth) {
  const bool is_negative = take_prefix(text, "-");
  const auto count = take_count(text).value_or(1);
  if (take_prefix(text, "p")) {
    scale_ = is_negative ? -count : count;
    return true;
  }
  if (take_prefix(text, "x")) {
    column_ += static_cast<std::size_t>(count);
    return true;
  }
  if (take_prefix(text, "(")) {
    const auto group = text;
    for (int k = 0; k < count; ++k) {
      if (++items_ > largest_in_format || !read_group(text = group, depth + 1)) return false;
    }
    return count > 0;
  }
  const bool is_whole = take_prefix(text, "i");
  const auto kinds = {"es", "en", "e", "d", "f", "g"};
  if (!is_whole && std::ranges::none_of(kinds, [&](auto kind) { return take_prefix(text, kind); }))
    return false;
  const auto width = take_count(text).value_or(0);
  const auto decimals = take_prefix(text, ".") ? take_count(text).value_or(0) : 0;
  if (take_prefix(text, "e")) take_count(text);
  items_ += static_cast<std::size_t>(count);
  for (int k = 0; k < count; ++k, column_ += static_cast<std::size_t>(width))
    places_.push_back({column_, static_cast<std::size_t>(width), is_whole ? 0 : std::min(decimals, width),
                       is_whole ? 0 : scale_});
  return width > 0;
}

void FortranFormat::split(std::string_view line, std::uint64_t most,
                          std::vector<FortranField>& fields) const {
  const auto due = std::span(places_).first(std::min<std::uint64_t>(places_.size(), most));
  if (line.end() == source_.text().end() && line.size() + due.size() < due.back().begin + due.back().width)
    source_.fail(line.data(), "the file is cut short");
  // Some writers do not keep to the widths that they declare, but those leave blanks between their numbers.
  // Their whole numbers mean what they say.
  const auto before = fields.size();
  for (auto words = line; !trimmed(words).empty();) fields.push_back({take_number(words)});
  if (fields.size() - before != due.size()) {
    fields.resize(before);
    for (const auto& place : due) {
      if (place.begin >= line.size())
        source_.fail(line.data(), "the line is cut short: it needs {} numbers", due.size());
      fields.push_back({trimmed(line.substr(place.begin, place.width)), place.decimals, place.scale});
    }
    return;
  }
  for (std::size_t k = 0; k < due.size(); ++k) {
    auto& field = fields[before + k];
    const bool is_in_place = std::cmp_equal(field.text.end() - line.begin(), due[k].begin + due[k].width);
    if (is_in_place) field.decimals = due[k].decimals;
    if (is_in_place || field.text.find('.') != std::string_view::npos) field.scale = due[k].scale;
  }
}

}  // namespace agents::files
