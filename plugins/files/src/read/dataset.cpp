#include <array>
#include <numeric>
#include <unordered_map>

#include "read/readers.hpp"
#include "text/table.hpp"
#include "text/words.hpp"

namespace agents {

using namespace files;

namespace {

Dataset read_as(Format& format, const Source& source, const ReadOptions& options) {
  const bool table = format == Format::edge_list || format == Format::csv;
  const bool has_attributes = format == Format::graphml || format == Format::gml || format == Format::dot;
  if (!table &&
      (!options.source.empty() || !options.target.empty() || (!has_attributes && !options.weight.empty()))) {
    source.fail(source.text().data(),
                "the format {} has no columns to name with --source, --target or --weight",
                to_string(format));
  }
  switch (format) {
    case Format::matrix_market: return read_matrix_market(source, options);
    case Format::metis: return read_metis(source, options);
    case Format::adjacency_list: return read_adjacency_list(source, options);
    case Format::pajek: return read_pajek(source, options);
    case Format::graphml: return read_graphml(source, options);
    case Format::gml: return read_gml(source, options);
    case Format::dot: return read_dot(source, options);
    default: break;
  }
  const auto delimiter = detect_delimiter(source);
  format = delimiter == blanks ? Format::edge_list : Format::csv;
  return read_edge_table(source, options, delimiter);
}

Dataset read_source(const Source& source, const ReadOptions& options) {
  if (trimmed(source.text()).empty())
    source.fail(source.text().data(), "the file is empty, so there are no vertices");
  auto format = options.format == Format::automatic ? detect_format(source) : options.format;
  auto dataset = read_as(format, source, options);
  dataset.format = format;
  dataset.notes.insert(dataset.notes.begin(), source.notes().begin(), source.notes().end());
  return dataset;
}

/// Where each of `names` stands among `others` if they are the same names, and otherwise its own position.
std::vector<Index> places_among(const Names& names, const Names& others, std::size_t size) {
  std::vector<Index> positions(size);
  std::iota(positions.begin(), positions.end(), Index{0});
  std::unordered_map<std::string, Index> among;
  for (const auto i : positions) among.emplace(others[i], i);
  std::vector<Index> places;
  for (const auto i : positions) {
    const auto found = among.find(names[i]);
    if (found == among.end()) return positions;
    places.push_back(found->second);
  }
  return places;
}

Matrix shift_on(const Graph& graph, const Matrix& shift) {
  if (graph.size() != shift.size()) return shift.on(graph);
  const auto place = places_among(shift.names(), graph.names(), graph.size());
  auto entries = shift.entries();
  for (auto& entry : entries) entry = {place[entry.row], place[entry.column], entry.value};
  return Matrix(graph.size(), entries).on(graph);
}

}  // namespace

std::string_view to_string(Format format) {
  return std::array{"auto", "matrix-market", "metis",   "edge-list", "adjacency-list",
                    "csv",  "pajek",         "graphml", "gml",       "dot"}
      .at(static_cast<std::size_t>(format));
}

std::string_view to_string(DecimalMark mark) {
  return std::array{"auto", "point", "comma"}.at(static_cast<std::size_t>(mark));
}

Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options) {
  return read_source(Source::load(path), options);
}

Dataset parse_dataset(std::string bytes, std::string_view name, const ReadOptions& options) {
  return read_source(Source(std::move(bytes), name), options);
}

std::size_t Dataset::size() const {
  return std::visit([](const auto& held) { return held.size(); }, content);
}

const Names& Dataset::names() const {
  return std::visit([](const auto& held) -> const Names& { return held.names(); }, content);
}

Matrix Dataset::matrix() const {
  const auto* const held = std::get_if<Graph>(&content);
  return held != nullptr ? held->adjacency() : std::get<Matrix>(content);
}

Graph Dataset::graph() const {
  const auto* const held = std::get_if<Matrix>(&content);
  return held != nullptr ? Graph(*held) : std::get<Graph>(content);
}

Graph Dataset::pattern() const {
  const auto* const held = std::get_if<Matrix>(&content);
  if (held == nullptr || !held->is_complex()) return graph();
  auto entries = held->entries();
  for (auto& entry : entries) entry.value = std::abs(entry.value);
  return Graph(Matrix(size(), entries, names()));
}

Graph renumbered_like(const Graph& graph, const Matrix& matrix) {
  if (graph.size() != matrix.size()) return graph;
  const auto place = places_among(graph.names(), matrix.names(), graph.size());
  auto edges = graph.edges();
  for (auto& edge : edges) edge = {place[edge.source], place[edge.target], edge.weight};
  return {graph.size(), edges, graph.direction(), matrix.names()};
}

Filter read_filter(const std::filesystem::path& path, const Graph& graph) {
  const auto source = Source::load(path);
  const auto spec = parse_filter_spec(source);
  std::vector<Matrix> shifts;
  for (const auto& file : spec.shifts) {
    const auto shift = read_dataset(path.parent_path() / (file == "-" ? "./-" : file)).matrix();
    try {
      shifts.push_back(shift_on(graph, shift));
    } catch (const InvalidInput& error) {
      throw InvalidInput(fmt::format("{}: shift {}: {}", source.name(), file, error.what()));
    }
  }
  try {
    return {std::move(shifts), spec.terms};
  } catch (const InvalidInput& error) {
    throw InvalidInput(fmt::format("{}: {}", source.name(), error.what()));
  }
}

}  // namespace agents
