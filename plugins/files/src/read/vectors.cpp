// Files that give values to vertices, or list pairs of them.
#include <unordered_map>

#include "agents/detail/memory.hpp"
#include "read/readers.hpp"
#include "text/escape.hpp"
#include "text/numbers.hpp"
#include "text/table.hpp"
#include "text/unicode.hpp"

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

  /// Of the vectors that are read.
  std::size_t count = 1;

  VectorColumns(std::span<const Row> rows, const Names& names, std::size_t size, Take take) {
    bool has_header = false;
    for (const auto& row : rows) {
      const auto& fields = row.fields;
      // A row that names a vertex is data, even if its value is no number.
      bool is_data = std::ranges::any_of(fields, looks_numeric);
      for (std::size_t i = 0; i < size && !is_data && fields.front() != "vertex"; ++i)
        is_data = names[i] == fields.front();
      if (is_data && !has_header && take == Take::all) count = (width = std::max(width, fields.size())) - 1;
      if (is_data) return;
      ++skipped;
      if (fields.size() < 2) continue;
      width = fields.size();
      complex = width > 2 && lowered(fields[2]).starts_with("imag");
      vertex = is_one_of(fields[0], {"weight", "value"}) ? 1 : 0;
      real = 1 - vertex;
      has_header = true;
      const auto values = width - (width > 2 && fields.back() == "part" ? 2 : 1);
      count = take == Take::first || vertex == 1 ? 1 : std::max<std::size_t>(values / (complex ? 2 : 1), 1);
    }
  }
};

std::vector<NamedValues> vectors_in_table(const Source& source, const Names& names, std::size_t size,
                                          Take take) {
  // Our own header settles the delimiter, whatever the names hold.
  Table table(source, source.text().starts_with("vertex,") ? ',' : detect_delimiter(source));
  Numbers numbers(source);
  if (table.delimiter() == ';') numbers.expect_decimal_commas();
  const VectorColumns columns(table.peek(4), names, size, take);
  std::vector<NamedValues> values;
  Row row;
  for (std::size_t k = 0; k < columns.skipped; ++k) table.next(row);
  while (table.next(row)) {
    const auto& fields = row.fields;
    if (fields.size() != columns.width) {
      source.fail(row.place, "{} fields were expected, for a vertex and its value, not {}", columns.width,
                  fields.size());
    }
    auto& own = values.emplace_back(
        NamedValues{std::string(without_formula_guard(fields[columns.vertex])), {}, row.place});
    for (std::size_t j = 0; j < columns.count; ++j) {
      const auto first = columns.complex ? 2 * j : j;
      const auto real = numbers.real(fields[first + columns.real], row.place);
      own.values.emplace_back(real, columns.complex ? numbers.real(fields[first + 2], row.place) : 0);
    }
  }
  numbers.finish();
  if (values.empty()) source.fail(source.end(), "there are no lines of a vertex and its value");
  return values;
}

/// Finds vertices by their names, in any of the forms that a stored file may have given them.
class NamedVertices {
 public:
  NamedVertices(const Names& names, std::size_t size) {
    for (Index i = 0; i < size; ++i) vertices_.emplace(names[i], i);
    // XML cannot hold every character, and line ends within a field do not survive a CSV file.
    for (Index i = 0; i < size; ++i) {
      auto name = names[i];
      if (std::ranges::all_of(name, [](char c) { return c >= ' '; }) && is_ascii(name)) continue;
      vertices_.emplace(plain_spelling(name), i);
      vertices_.emplace(as_xml_keeps(name), i);
      std::ranges::replace(name, '\r', '\n');
      vertices_.emplace(name, i);
    }
  }

  [[nodiscard]] std::optional<Index> find(const std::string& name) const {
    const auto found = vertices_.find(vertices_.contains(name) ? name : plain_spelling(name));
    return found == vertices_.end() ? std::nullopt : std::optional(found->second);
  }
  [[nodiscard]] Index at(const std::string& name, const Source& source, const char* place) const {
    const auto found = find(name);
    if (!found) source.fail(place, "the graph has no vertex {}", in_quotes(name));
    return *found;
  }

 private:
  std::unordered_map<std::string, Index> vertices_;
};

/// Releases up to 1.1 named the rows of NumPy's and SciPy's matrices from 1, and so do the results that they
/// stored. Such a result lists 1 to n in order, for a graph on 0 to n - 1.
bool counts_from_one(std::span<const NamedValues> given, const Names& names, std::size_t size) {
  if (given.size() != size) return false;
  for (std::size_t i = 0; i < size; ++i) {
    if (to_whole(given[i].vertex) != i + 1 || names[i] != std::to_string(i)) return false;
  }
  return true;
}

Signals match_names(const Source& source, std::span<const NamedValues> given, const Names& names,
                    std::size_t size, MissingVertices missing) {
  const NamedVertices vertices(counts_from_one(given, names, size) ? Names::counting_from(1) : names, size);
  const auto count = given.empty() ? 1 : given.front().values.size();
  check_signals_fit(source, size, count);
  std::vector real(count, std::vector<double>(size));
  std::vector<std::vector<double>> imag(count);
  std::vector<bool> seen(size);
  for (const auto& [name, values, place] : given) {
    const auto i = vertices.at(name, source, place);
    if (seen[i]) source.fail(place, "vertex {} is given twice", in_quotes(name));
    if (values.size() != count)
      source.fail(place, "vertex {} has {} values, but the first has {}", in_quotes(name), values.size(),
                  count);
    seen[i] = true;
    for (std::size_t j = 0; j < count; ++j) {
      real[j][i] = values[j].real();
      if (values[j].imag() == 0) continue;
      imag[j].resize(size);
      imag[j][i] = values[j].imag();
    }
  }
  Signals signals;
  for (std::size_t j = 0; j < count; ++j)
    signals.vectors.emplace_back(std::move(real[j]), std::move(imag[j]));
  for (Index i = 0; i < size; ++i) {
    if (seen[i]) signals.listed.push_back(i);
    if (!seen[i] && missing == MissingVertices::refuse)
      source.fail(source.end(), "there is no value for vertex {}", in_quotes(names[i]));
  }
  return signals;
}

}  // namespace

void check_signals_fit(const Source& source, std::size_t size, std::size_t vectors) {
  if (vectors > 1 &&
      static_cast<double>(size + sizeof(Vector)) * static_cast<double>(vectors) * sizeof(Complex) >
          static_cast<double>(detail::usable_memory()))
    source.fail(source.end(), "{} vectors of {} values would not fit in memory", vectors, size);
}

Signals parse_signals(const Source& source, const Names& names, std::size_t size, Take take,
                      MissingVertices missing) {
  const auto start = lowered(trimmed(source.text()).substr(0, 16));
  if (start.starts_with("%%matrixmarket")) return vectors_in_matrix_market(source, size, take);
  const bool is_xml = start.starts_with("<?xml") || start.starts_with("<graphml");
  return match_names(source,
                     start.starts_with('{') ? vectors_in_json(source, take)
                     : is_xml               ? vectors_in_graphml(source, take)
                                            : vectors_in_table(source, names, size, take),
                     names, size, missing);
}

std::vector<std::pair<Index, Index>> parse_pairs(const Source& source, const Names& names, std::size_t size) {
  const NamedVertices vertices(names, size);
  Table table(source, source.text().starts_with("source,") ? ',' : detect_delimiter(source));
  std::vector<std::pair<Index, Index>> pairs;
  const auto name = [](std::string_view field) { return std::string(without_formula_guard(field)); };
  // Any other row that names no vertex may be a slip, and is not dropped in silence.
  const auto is_header = [&](const Row& row) {
    const auto word = lowered(row.fields.front());
    return row.fields.size() > 1 && !vertices.find(name(row.fields[1])) &&
           !vertices.find(name(row.fields[0])) &&
           (is_one_of(word, {"source", "target", "src", "from", "to", "first", "u", "i"}) ||
            word.starts_with("vertex") || word.starts_with("node"));
  };
  // A spreadsheet may have a title above the header.
  const auto top = table.peek(3);
  const auto header = std::ranges::find_if(top, is_header);
  Row row;
  if (header != top.end() && std::all_of(top.begin(), header, [&](const Row& above) {
        return !vertices.find(name(above.fields[0]));
      })) {
    for (auto k = top.begin(); k <= header; ++k) table.next(row);
  }
  while (table.next(row)) {
    if (row.fields.size() < 2) source.fail(row.place, "two vertices were expected");
    const auto first = vertices.at(name(row.fields[0]), source, row.place);
    pairs.emplace_back(first, vertices.at(name(row.fields[1]), source, row.place));
  }
  if (pairs.empty()) source.fail(source.end(), "there are no lines of two vertices");
  return pairs;
}

}  // namespace files

Vector read_vector(const std::filesystem::path& path, const Names& names, std::size_t size,
                   MissingVertices missing) {
  return files::parse_signals(files::Source::load(path), names, size, files::Take::first, missing)
      .vectors.front();
}

Signals read_signals(const std::filesystem::path& path, const Names& names, std::size_t size) {
  return files::parse_signals(files::Source::load(path), names, size, files::Take::all,
                              MissingVertices::zero);
}

std::vector<std::pair<Index, Index>> read_pairs(const std::filesystem::path& path, const Names& names,
                                                std::size_t size) {
  return files::parse_pairs(files::Source::load(path), names, size);
}

}  // namespace agents
