#include <fmt/format.h>

#include <algorithm>

#include "agents/detail/json_string.hpp"
#include "request.hpp"
#include "summary.hpp"

namespace agents::cli {
namespace {

struct Description {
  std::size_t loops = 0;
  std::size_t isolated = 0;
  std::size_t components = 0;
  std::size_t largest_component = 0;
  bool weighted = false;

  explicit Description(const Graph& graph) {
    for (const auto& edge : graph.edges()) {
      loops += edge.source == edge.target ? 1 : 0;
      weighted = weighted || edge.weight != 1;
    }
    std::vector<std::size_t> sizes(graph.size());
    for (const auto component : graph.components()) ++sizes[component];
    components = graph.size() - static_cast<std::size_t>(std::ranges::count(sizes, 0));
    isolated = static_cast<std::size_t>(std::ranges::count(sizes, 1));
    largest_component = std::ranges::max(sizes);
  }
};

}  // namespace

Exit describe(const Request& request) {
  const auto dataset = read_dataset(request.file, request.reading);
  const auto matrix = dataset.matrix();
  const auto graph = dataset.pattern();
  const Description d(graph);
  const bool directed = graph.direction() == Direction::directed;
  if (request.json) {
    std::string notes;
    for (const auto& note : dataset.notes)
      notes += (notes.empty() ? "" : ", ") + files::json_string(printable(note));
    fmt::print(
        "{{\n  \"format_version\": 1,\n  \"format\": \"{}\",\n  \"vertices\": {},\n  \"edges\": {},\n  "
        "\"entries\": {},\n"
        "  \"loops\": {},\n  \"directed\": {},\n  \"weighted\": {},\n  \"complex\": {},\n  \"hermitian\": "
        "{},\n"
        "  \"components\": {},\n  \"largest_component\": {},\n  \"isolated\": {},\n  \"notes\": [{}]\n}}\n",
        to_string(dataset.format), graph.size(), graph.edge_count(), matrix.entry_count(), d.loops, directed,
        d.weighted, matrix.is_complex(), matrix.is_hermitian(), d.components, d.largest_component, d.isolated,
        notes);
    return Exit::answered;
  }
  line("format", to_string(dataset.format));
  std::string first;
  for (std::size_t i = 0; i < std::min<std::size_t>(graph.size(), 5); ++i)
    first += (i > 0 ? ", " : "") + printable(dataset.shown(i));
  line("vertices", std::to_string(graph.size()));
  line("names", first + (graph.size() > 5 ? ", ..." : ""));
  line(directed ? "arcs" : "edges",
       fmt::format("{}{}", graph.edge_count(),
                   d.loops > 0 ? fmt::format(", of which {} are loops", d.loops) : ""));
  line("direction", directed ? "directed" : "undirected");
  line("weights", matrix.is_complex() ? "complex" : d.weighted ? "real" : "all 1");
  line("matrix", fmt::format("{} entries, {}{}", matrix.entry_count(), matrix.is_hermitian() ? "" : "not ",
                             matrix.is_complex() ? "Hermitian" : "symmetric"));
  line("components", d.components == 1
                         ? "1"
                         : fmt::format("{}; the largest has {} vertices, and {} are single vertices",
                                       d.components, d.largest_component, d.isolated));
  for (const auto& note : dataset.notes) line("note", printable(note));
  return Exit::answered;
}

}  // namespace agents::cli
