#include <array>
#include <numeric>
#include <unordered_map>

#include "agents/detail/dataset_parts.hpp"
#include "read/readers.hpp"
#include "text/words.hpp"

namespace agents {

using namespace files;

namespace {

Dataset read_on_all_cores(File file, const ReadOptions& options) {
  const Threads engine;
  return read_file(std::move(file), options, &engine);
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

std::string_view to_string(DecimalMark mark) {
  return std::array{"auto", "point", "comma"}.at(static_cast<std::size_t>(mark));
}

Dataset read_dataset(const std::filesystem::path& path, const ReadOptions& options) {
  return read_on_all_cores(File::load(path), options);
}

Dataset read_dataset(const Engine& engine, const std::filesystem::path& path, const ReadOptions& options) {
  const auto& ranks = detail::ranks_of(engine);
  if (!ranks.is_job()) return read_file(File::load(path), options, &engine);
  return ranks.together([&] {
    if (const auto share = Source::load_share(engine, path)) {
      if (auto dataset = read_text(*share, options)) return *std::move(dataset);
    }
    const Threads helpers(ranks.allows_threads() ? 0 : 1);
    auto dataset =
        dealt(engine, ranks.is_first() ? std::optional(read_file(File::load(path), options, &helpers))
                                       : std::nullopt);
    dataset.notes.emplace_back(
        "Rank 0 read the whole file and dealt it out. Ranks read together only from uncompressed "
        "Matrix Market coordinates and edge lists of numbers, which all of them can open.");
    return dataset;
  });
}

Dataset files::dealt(const Engine& engine, const std::optional<Dataset>& whole) {
  const auto& ranks = detail::ranks_of(engine);
  const auto content = [&]() -> std::variant<Matrix, Graph> {
    const auto* const graph = whole ? std::get_if<Graph>(&whole->content) : nullptr;
    if (ranks.allreduce_or(graph != nullptr)) return detail::dealt(engine, graph);
    const auto matrix = whole ? std::optional<Operator>(whole->matrix()) : std::nullopt;
    return std::get<Matrix>(detail::dealt(engine, matrix ? &*matrix : nullptr));
  };
  Dataset part{content(), static_cast<Format>(
                              ranks.allreduce_count(whole ? static_cast<std::uint64_t>(whole->format) : 0))};
  part.notes.resize(ranks.allreduce_count(whole ? whole->notes.size() : 0));
  for (std::size_t k = 0; k < part.notes.size(); ++k)
    part.notes[k] = ranks.broadcast_first(whole ? whole->notes[k] : "");
  if (ranks.allreduce_or(whole && !whole->labels.empty()))
    part.notes.emplace_back("The vertices' labels were left out, as ranks know a vertex by its id alone.");
  return part;
}

detail::Stretch files::stretch_of(const Dataset& dataset) {
  return std::visit([](const auto& held) { return detail::stretch_of(held); }, dataset.content);
}

void files::require_whole(const Dataset& dataset, std::string_view purpose) {
  if (stretch_of(dataset).ranks.is_job())
    throw InvalidInput(
        fmt::format("{} needs the whole graph in one process, so it does not run on `mpi`", purpose));
}

Dataset parse_dataset(std::string bytes, std::string_view name, const ReadOptions& options) {
  return read_on_all_cores({std::move(bytes), std::string(name)}, options);
}

std::size_t Dataset::size() const {
  return std::visit([](const auto& held) { return held.size(); }, content);
}

const Names& Dataset::names() const& {
  return std::visit([](const auto& held) -> const Names& { return held.names(); }, content);
}

std::string Dataset::shown(std::size_t vertex) const {
  return labels.size() == size() ? labels.at(vertex) : names()[vertex];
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
  if (held == nullptr || !stretch_of(*this).ranks.allreduce_or(held->is_complex())) return graph();
  require_whole(*this, "the pattern of a complex matrix");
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
