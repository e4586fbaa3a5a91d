// Rutherford-Boeing and Harwell-Boeing: compressed columns in Fortran's fixed fields.
#include "formats/fortran_format.hpp"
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

std::string_view line_of_cards(const Source& source, Lines& lines) {
  const auto line = lines.next();
  if (!line) source.fail(source.end(), "the file is cut short");
  return *line;
}

std::vector<FortranField> read_fields(const Source& source, Lines& lines, const FortranFormat& format,
                                      std::uint64_t count) {
  std::vector<FortranField> fields;
  while (fields.size() < count) format.split(line_of_cards(source, lines), count - fields.size(), fields);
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

  const auto starts = read_fields(source, lines, FortranFormat(source, layouts), entries.size + 1);
  const auto rows = read_fields(source, lines, FortranFormat(source, layouts), count);
  const std::size_t parts = type[0] == 'c' ? 2 : type[0] == 'r' || type[0] == 'i' ? 1 : 0;
  const auto values = parts > 0 ? read_fields(source, lines, FortranFormat(source, layouts), parts * count)
                                : std::vector<FortranField>();
  if (numbers.whole(starts.back().text, "a column's start") != count + 1)
    source.fail(starts.back().text.data(), "the columns do not hold the {} entries that are declared", count);
  if (std::ranges::any_of(values, &FortranField::has_implied_point))
    entries.notes.emplace_back(
        "Some values have no decimal point, so it was put where the Fortran format says.");
  const auto value_at = [&](std::size_t k) { return values[k].value(numbers); };
  for_each_compressed(
      source, entries.size, count, 1,
      [&](std::size_t j) { return numbers.whole(starts[j].text, "a column's start"); },
      [&](std::size_t column, std::size_t k) {
        const Complex value(parts > 0 ? value_at(parts * k) : 1, parts > 1 ? value_at(2 * k + 1) : 0);
        entries.add(numbers.vertex(rows[k].text, entries.size), column, value, rows[k].text.data());
      });
  return std::move(entries).finish(options);
}

}  // namespace agents::files
