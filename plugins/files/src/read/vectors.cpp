#include <unordered_map>

#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/table.hpp"

namespace agents {
namespace files {
namespace {

std::vector<NamedValue> vector_in_table(const Source& source) {
  // Our own header settles the delimiter, whatever the names hold.
  Table table(source, source.text().starts_with("vertex,") ? ',' : detect_delimiter(source));
  Numbers numbers(source);
  if (table.delimiter() == ';') numbers.expect_decimal_commas();
  std::vector<NamedValue> values;
  std::size_t width = 2;
  bool complex = false;
  std::size_t headers = 0;
  for (Row row; table.next(row);) {
    const auto& fields = row.fields;
    const bool is_text = fields.size() < 2 ? !looks_numeric(fields[0])
                                           : !looks_numeric(fields[1]) &&
                                                 !is_digit(fields[1].empty() ? '0' : fields[1].front());
    if (values.empty() && is_text && width == 2 && headers++ < 4) {
      complex = fields.size() > 2 && lowered(fields[2]).starts_with("imag");
      width = std::max<std::size_t>(fields.size(), 2);
      continue;
    }
    if (fields.size() != width)
      source.fail(row.place, "the line has {} fields, where {} were expected: a vertex, then its value",
                  fields.size(), width);
    const Complex value(numbers.real(fields[1], row.place), complex ? numbers.real(fields[2], row.place) : 0);
    values.push_back({std::string(without_formula_guard(fields[0])), value, row.place});
  }
  numbers.finish();
  return values;
}

Vector match_names(const Source& source, std::span<const NamedValue> given, const Names& names,
                   std::size_t size, MissingVertices missing) {
  std::unordered_map<std::string, Index> vertices;
  for (Index i = 0; i < size; ++i) vertices.emplace(names[i], i);
  // XML cannot hold every character, and line ends within a field do not survive a CSV file.
  for (Index i = 0; i < size; ++i) {
    auto name = names[i];
    if (std::ranges::all_of(name, [](char c) { return c >= ' '; })) continue;
    vertices.emplace(as_xml_keeps(name), i);
    std::ranges::replace(name, '\r', '\n');
    vertices.emplace(name, i);
  }
  std::vector<double> real(size);
  std::vector<double> imag(
      std::ranges::any_of(given, [](const NamedValue& v) { return v.value.imag() != 0; }) ? size : 0);
  std::vector<bool> seen(size);
  for (const auto& [name, value, place] : given) {
    const auto found = vertices.find(name);
    if (found == vertices.end()) source.fail(place, "the graph has no vertex {}", in_quotes(name));
    if (seen[found->second]) source.fail(place, "vertex {} is given twice", in_quotes(name));
    seen[found->second] = true;
    real[found->second] = value.real();
    if (!imag.empty()) imag[found->second] = value.imag();
  }
  const auto absent = static_cast<std::size_t>(std::find(seen.begin(), seen.end(), false) - seen.begin());
  if (absent < size && missing == MissingVertices::refuse)
    source.fail(source.end(), "there is no value for vertex {}", in_quotes(names[absent]));
  return {std::move(real), std::move(imag)};
}

}  // namespace

Vector parse_vector(const Source& source, const Names& names, std::size_t size, MissingVertices missing) {
  const auto start = lowered(trimmed(source.text()).substr(0, 16));
  if (start.starts_with("%%matrixmarket")) {
    auto vector = vector_in_matrix_market(source);
    if (vector.size() != size)
      source.fail(source.end(), "the vector has {} values, but there are {} vertices", vector.size(), size);
    return vector;
  }
  const bool is_xml = start.starts_with("<?xml") || start.starts_with("<graphml");
  return match_names(source,
                     start.starts_with('{') ? vector_in_json(source)
                     : is_xml               ? vector_in_graphml(source)
                                            : vector_in_table(source),
                     names, size, missing);
}

}  // namespace files

Vector read_vector(const std::filesystem::path& path, const Names& names, std::size_t size,
                   MissingVertices missing) {
  return files::parse_vector(files::Source::load(path), names, size, missing);
}

}  // namespace agents
