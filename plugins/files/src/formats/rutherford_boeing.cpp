// Rutherford-Boeing and Harwell-Boeing: compressed columns in Fortran's fixed fields.
#include <cmath>
#include "read/entries.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"

namespace agents::files {
namespace {

bool is_type(std::string_view type) {
  const auto among = [](char c, std::string_view letters) {
    return letters.find(c) != std::string_view::npos;
  };
  return type.size() == 3 && among(type[0], "rcipq") && among(type[1], "suhzr") && among(type[2], "ae");
}

/// A Fortran format such as (13I6) or (1P,4D20.12).
struct FortranLayout {
  std::size_t per_line = 1;
  std::size_t width = 1;
  /// The power of ten of a number that has no exponent.
  int scale = 0;

  static FortranLayout take(const Source& source, std::string_view& line) {
    const auto open = line.find('(');
    const auto close = line.find(')');
    if (close == std::string_view::npos || open > close)
      source.fail(line.data(), "a Fortran format in brackets is missing");
    const auto given = line.substr(open + 1, close - open - 1);
    line.remove_prefix(close + 1);
    FortranLayout layout{.width = 0};
    std::optional<int> number;
    char after = 0;
    for (const auto c : lowered(given) + ")") {
      if (is_digit(c)) number = std::min(number.value_or(0) * 10 + (c - '0'), 100'000);
      if (is_digit(c) || c == ' ') continue;
      const auto value = std::exchange(number, {});
      if (after == 'w') layout.width = static_cast<std::size_t>(value.value_or(0));
      if (c == 'p') layout.scale = value.value_or(0);
      const bool is_kind = layout.width == 0 && std::string_view("iedfg").find(c) != std::string_view::npos;
      if (is_kind) layout.per_line = static_cast<std::size_t>(value.value_or(1));
      after = is_kind || (c == 's' && after == 'w') ? 'w' : c;
    }
    if (layout.width == 0 || layout.per_line == 0)
      source.fail(given.data(), "the Fortran format {} is not understood", in_quotes(given));
    return layout;
  }

  [[nodiscard]] double value(Numbers& numbers, std::string_view field) const {
    std::string word(field);
    // An exponent of three digits takes its letter's place.
    const auto sign = word.find_last_of("+-");
    if (sign != std::string::npos && sign > 0 && (is_digit(word[sign - 1]) || word[sign - 1] == '.'))
      word.insert(sign, "e");
    const auto plain = numbers.real(word, field.data());
    const bool has_exponent = word.find_first_of("eEdD") != std::string::npos;
    return has_exponent || word.find('.') == std::string::npos ? plain : plain / std::pow(10.0, scale);
  }
};

std::string_view line_of_cards(const Source& source, Lines& lines) {
  const auto line = lines.next();
  if (!line) source.fail(source.end(), "the file is cut short");
  return *line;
}

/// Some writers do not keep to the widths that they declare, but those leave blanks between their fields.
std::vector<std::string_view> read_fields(const Source& source, Lines& lines, const FortranLayout& layout,
                                          std::uint64_t count) {
  std::vector<std::string_view> fields;
  while (fields.size() < count) {
    const auto line = line_of_cards(source, lines);
    const auto before = fields.size();
    const auto due = std::min<std::uint64_t>(layout.per_line, count - before);
    if (line.end() == source.text().end() && line.size() < due * (layout.width - 1))
      source.fail(line.data(), "the file is cut short");
    for (auto words = line; !trimmed(words).empty();) fields.push_back(take_word(words));
    if (fields.size() - before == due) continue;
    fields.resize(before);
    for (std::size_t k = 0; k < due; ++k) {
      if (k * layout.width >= line.size())
        source.fail(line.data(), "the line is cut short: it needs {} numbers", due);
      fields.push_back(trimmed(line.substr(k * layout.width, layout.width)));
    }
  }
  return fields;
}

}  // namespace

bool is_rutherford_boeing(const Source& source) {
  Lines lines(source);
  for (int k = 0; k < 2; ++k) lines.next();
  auto third = lines.next().value_or("");
  return is_type(lowered(take_word(third))) && trimmed(lines.next().value_or("")).starts_with('(');
}

Dataset read_rutherford_boeing(const Source& source, const ReadOptions& options) {
  Lines lines(source);
  Numbers numbers(source, DecimalMark::point);
  const auto next_line = [&] { return line_of_cards(source, lines); };
  next_line();
  auto cards = next_line();
  for (int k = 0; k < 4; ++k) take_word(cards);
  const bool has_right_sides = to_whole(take_word(cards)).value_or(0) > 0;
  auto shape = next_line();
  const auto* const place = shape.data();
  const auto type = lowered(take_word(shape));
  if (!is_type(type))
    source.fail(place, "{} is no type of a Rutherford-Boeing matrix, such as rua", in_quotes(type));
  if (type[2] == 'e')
    source.fail(place, "the matrix is in elements; assemble it, or take the collection's Matrix Market form");
  const auto height = numbers.whole(take_word(shape), "the number of rows");
  auto entries =
      Entries<>::square(source, height, numbers.whole(take_word(shape), "the number of columns"), place);
  const auto count = numbers.whole(take_word(shape), "the number of entries");
  entries.mirror = type[1] == 's'   ? Mirror::symmetric
                   : type[1] == 'h' ? Mirror::hermitian
                   : type[1] == 'z' ? Mirror::skew
                                    : Mirror::none;
  auto layouts = next_line();
  if (has_right_sides) next_line();

  const auto starts = read_fields(source, lines, FortranLayout::take(source, layouts), entries.size + 1);
  const auto rows = read_fields(source, lines, FortranLayout::take(source, layouts), count);
  const std::size_t parts = type[0] == 'c' ? 2 : type[0] == 'r' || type[0] == 'i' ? 1 : 0;
  const auto layout = parts > 0 ? FortranLayout::take(source, layouts) : FortranLayout();
  const auto values = read_fields(source, lines, layout, parts * count);
  if (numbers.whole(starts.back(), "a column's start") != count + 1)
    source.fail(starts.back().data(), "the columns do not hold the {} entries that are declared", count);
  const auto value_at = [&](std::size_t k) { return layout.value(numbers, values[k]); };
  for_each_compressed(
      source, entries.size, count, 1,
      [&](std::size_t j) { return numbers.whole(starts[j], "a column's start"); },
      [&](std::size_t column, std::size_t k) {
        const Complex value(parts > 0 ? value_at(parts * k) : 1, parts > 1 ? value_at(2 * k + 1) : 0);
        entries.add(numbers.vertex(rows[k], entries.size), column, value, rows[k].data());
      });
  return std::move(entries).finish(options);
}

}  // namespace agents::files
