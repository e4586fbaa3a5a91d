#include <unordered_map>

#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/table.hpp"

namespace agents {
namespace files {
namespace {

/// Takes the title and header off the rows, and tells which field is which.
struct VectorColumns {
  std::size_t skipped = 0;
  std::size_t width = 2;
  std::size_t vertex = 0;
  std::size_t real = 1;
  bool complex = false;

  VectorColumns(std::span<const Row> rows, const Names& names, std::size_t size) {
    for (const auto& row : rows) {
      const auto& fields = row.fields;
      // A row that names a vertex is data, even if its value is no number.
      bool is_data = std::ranges::any_of(fields, looks_numeric);
      for (std::size_t i = 0; i < size && !is_data && fields.front() != "vertex"; ++i)
        is_data = names[i] == fields.front();
      if (is_data) return;
      ++skipped;
      if (fields.size() < 2) continue;
      width = fields.size();
      complex = width > 2 && lowered(fields[2]).starts_with("imag");
      vertex = is_one_of(fields[0], {"weight", "value"}) ? 1 : 0;
      real = 1 - vertex;
    }
  }
};

std::vector<NamedValue> vector_in_table(const Source& source, const Names& names, std::size_t size) {
  // Our own header settles the delimiter, whatever the names hold.
  Table table(source, source.text().starts_with("vertex,") ? ',' : detect_delimiter(source));
  Numbers numbers(source);
  if (table.delimiter() == ';') numbers.expect_decimal_commas();
  const VectorColumns columns(table.peek(4), names, size);
  std::vector<NamedValue> values;
  Row row;
  for (std::size_t k = 0; k < columns.skipped; ++k) table.next(row);
  while (table.next(row)) {
    const auto& fields = row.fields;
    if (fields.size() != columns.width) {
      source.fail(row.place, "{} fields were expected, for a vertex and its value, not {}", columns.width,
                  fields.size());
    }
    const Complex value(numbers.real(fields[columns.real], row.place),
                        columns.complex ? numbers.real(fields[2], row.place) : 0);
    values.push_back({std::string(without_formula_guard(fields[columns.vertex])), value, row.place});
  }
  numbers.finish();
  if (values.empty()) source.fail(source.end(), "there are no lines of a vertex and its value");
  return values;
}

Vector match_names(const Source& source, std::span<const NamedValue> given, const Names& names,
                   std::size_t size, MissingVertices missing) {
  std::unordered_map<std::string, Index> vertices;
  for (Index i = 0; i < size; ++i) vertices.emplace(names[i], i);
  // XML cannot hold every character, and line ends within a field do not survive a CSV file.
  for (Index i = 0; i < size; ++i) {
    auto name = names[i];
    if (std::ranges::all_of(name, [](char c) { return c >= ' '; }) && is_ascii(name)) continue;
    vertices.emplace(composed(name), i);
    vertices.emplace(as_xml_keeps(name), i);
    std::ranges::replace(name, '\r', '\n');
    vertices.emplace(name, i);
  }
  std::vector<double> real(size);
  std::vector<double> imag(
      std::ranges::any_of(given, [](const NamedValue& v) { return v.value.imag() != 0; }) ? size : 0);
  std::vector<bool> seen(size);
  for (const auto& [name, value, place] : given) {
    const auto found = vertices.find(vertices.contains(name) ? name : composed(name));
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
                                            : vector_in_table(source, names, size),
                     names, size, missing);
}

}  // namespace files

Vector read_vector(const std::filesystem::path& path, const Names& names, std::size_t size,
                   MissingVertices missing) {
  return files::parse_vector(files::Source::load(path), names, size, missing);
}

}  // namespace agents
