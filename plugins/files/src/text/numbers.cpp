#include "text/numbers.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

#include "text/escape.hpp"

namespace agents {
namespace files {
namespace {

std::optional<double> parse_exactly(std::string_view word) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(word.begin(), word.end(), value);
  if (error == std::errc::invalid_argument || end != word.end()) return std::nullopt;
  return value;
}

std::string without(std::string_view word, char mark) {
  std::string rest(word);
  std::erase(rest, mark);
  return rest;
}

/// As in 1,234 or -12,345,678.9: groups of three after a first one that is no zero.
bool has_thousands(std::string_view word, char separator, char decimal) {
  word = word.substr(0, word.find(decimal));
  if (word.starts_with('-') || word.starts_with('+')) word.remove_prefix(1);
  const auto first = word.find(separator);
  if (first == 0 || first > 3 || word.front() == '0' || (word.size() - first) % 4 != 0) return false;
  for (std::size_t k = 0; k < word.size(); ++k) {
    if (k >= first && (k - first) % 4 == 0 ? word[k] != separator : !is_digit(word[k])) return false;
  }
  return true;
}

std::optional<double> to_real_with_comma(std::string word) {
  if (word.find('.') != std::string::npos) return std::nullopt;
  std::ranges::replace(word, ',', '.');
  return to_real(word);
}

}  // namespace

std::optional<double> to_real(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  if (const auto value = parse_exactly(word)) return value;
  const auto exponent = word.find_first_of("dD");
  if (exponent == std::string_view::npos) return std::nullopt;
  std::string copy(word);
  copy[exponent] = 'e';
  return parse_exactly(copy);
}

std::optional<double> take_plain_real(const char*& at, const char* end) {
  while (*at == ' ' || *at == '\t') ++at;
  double value = 0;
  const auto [after, error] = fast_float::from_chars(at, end, value);
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  at = after;
  return value;
}

std::optional<double> rough_value(std::string_view word) {
  const auto value = to_real(word);
  return value ? value : to_real_with_comma(std::string(word));
}

bool looks_numeric(std::string_view word) {
  return to_real(word) || to_real_with_comma(std::string(word)) || has_thousands(word, ',', '.') ||
         has_thousands(word, '.', ',');
}

bool looks_like_date(std::string_view word) {
  return word.size() >= 10 && word[4] == '-' && word[7] == '-' && to_whole(word.substr(0, 4)) &&
         to_whole(word.substr(5, 2)) && to_whole(word.substr(8, 2));
}

double Numbers::real(std::string_view word, const char* place) {
  if (place == nullptr) place = word.data();
  if (word.empty()) source_.fail(place, "a number is missing");
  source_.check_cell(word);
  auto value = mark_ == DecimalMark::comma ? std::nullopt : to_real(word);
  if (!value) {
    value = real_with_comma(word, place);
  } else if (!saw_point_) {
    saw_point_ = word.find('.') != std::string_view::npos;
  }
  if (saw_point_ && saw_comma_) {
    source_.fail(place,
                 "some numbers have a point and some a comma, so one may separate thousands; say which is "
                 "the decimal mark with --decimal");
  }
  if (!std::isfinite(*value)) source_.fail(place, "the value {} is NaN or infinite", in_quotes(word));
  return *value;
}

double Numbers::take_real(std::string_view& words) {
  const auto rest = trimmed(words);
  double value = 0;
  const auto [end, error] = fast_float::from_chars(rest.begin(), rest.end(), value);
  const bool ordinary = error == std::errc() && (end == rest.end() || is_blank(*end)) && std::isfinite(value);
  if (!ordinary || mark_ == DecimalMark::comma || saw_comma_) return real(take_word(words));
  if (!saw_point_) saw_point_ = std::find(rest.begin(), end, '.') != end;
  words = {end, rest.end()};
  return value;
}

double Numbers::real_with_comma(std::string_view word, const char* place) {
  std::optional<double> value;
  // A number with both marks says itself which is which.
  const auto point = word.rfind('.');
  const auto comma = word.rfind(',');
  const bool both =
      mark_ == DecimalMark::automatic && point != std::string_view::npos && comma != std::string_view::npos;
  if (both) {
    (point > comma ? saw_point_ : saw_comma_) = true;
    commas_expected_ = commas_expected_ || comma > point;
  }
  if (mark_ == DecimalMark::point || (both && point > comma)) {
    if (has_thousands(word, ',', '.')) value = to_real(without(word, ','));
  } else if (mark_ == DecimalMark::comma || both) {
    value = to_real_with_comma(has_thousands(word, '.', ',') ? without(word, '.') : std::string(word));
  } else {
    value = to_real_with_comma(std::string(word));
    saw_comma_ = true;
    if (!has_thousands(word, ',', '.')) commas_expected_ = true;
    if (doubtful_ == nullptr) doubtful_ = place;
  }
  if (!value)
    source_.fail(place, "{} is {}not a number{}", in_quotes(word),
                 looks_like_date(word) ? "a date, and " : "",
                 looks_numeric(word) ? "; say which is the decimal mark with --decimal" : "");
  return *value;
}

void Numbers::finish() const {
  if (doubtful_ != nullptr && !commas_expected_) {
    source_.fail(doubtful_,
                 "the comma in this number may be a decimal mark or separate thousands; settle it with "
                 "--decimal comma or --decimal point");
  }
}

std::uint64_t Numbers::whole(std::string_view word, std::string_view what) const {
  const auto value = to_whole(word);
  if (word.empty()) source_.fail(word.data(), "{} is missing", what);
  if (!value)
    source_.fail(word.data(), "{} must be a whole number of at most 19 digits, not {}", what,
                 in_quotes(word));
  return *value;
}

void Numbers::refuse_vertex(std::string_view word, std::size_t size) const {
  const auto number = whole(word, "an index");
  source_.fail(word.data(), "the index {} is out of range: vertices are numbered 1 to {}", number, size);
}

std::size_t Numbers::vertex_count(std::string_view word) const {
  return checked_vertex_count(source_, whole(word, "the number of vertices"), word.data());
}

std::size_t checked_vertex_count(const Source& source, std::uint64_t count, const char* place) {
  const auto limit = std::min<std::uint64_t>(source.most_vertices(), max_size) * source.ranks().size();
  if (count == 0) source.fail(place, "there are no vertices");
  if (count > limit)
    source.fail(place, "the file claims {} vertices; the limit for the memory that is available is {}", count,
                limit);
  return count;
}

}  // namespace files

std::optional<Complex> parse_complex(std::string_view text) {
  std::string word;
  for (auto piece = files::take_word(text); !piece.empty(); piece = files::take_word(text)) {
    // Blanks may stand only around a sign.
    if (!word.empty() &&
        (word.back() + std::string(1, piece.front())).find_first_of("+-") == std::string::npos)
      return std::nullopt;
    word += piece;
  }
  std::optional<double> real = 0;
  std::optional<double> imag = 0;
  if (word.ends_with('i') || word.ends_with('j') || word.ends_with('I') || word.ends_with('J')) {
    word.pop_back();
    // The imaginary part begins at the last sign that is not an exponent's.
    auto split = word.find_last_of("+-");
    if (split != std::string::npos && split > 0 && files::is_one_of(word.substr(split - 1, 1), {"e", "d"})) {
      split = word.find_last_of("+-", split - 1);
    }
    if (split == std::string::npos) split = 0;
    const auto part = word.substr(split);
    imag = files::to_real(part.empty() || part == "+" || part == "-" ? part + "1" : part);
    if (split > 0) real = files::to_real(word.substr(0, split));
  } else {
    real = files::to_real(word);
  }
  if (!real || !imag || !std::isfinite(*real) || !std::isfinite(*imag)) return std::nullopt;
  return Complex(*real, *imag);
}

}  // namespace agents
