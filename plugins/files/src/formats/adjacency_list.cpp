// Each line has a vertex, and then its neighbours.
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "tables/preamble.hpp"
#include "text/escape.hpp"
#include "text/table.hpp"

namespace agents::files {

Dataset read_adjacency_list(const Source& source, const ReadOptions& options) {
  Table table(source, detect_delimiter(source));
  Vertices vertices(source, options);
  GraphBuilder builder(source, options);
  const auto declared = Preamble(source).way;
  for (Row row; table.next(row);) {
    auto own = row.fields.front();
    if (own.size() > 1 && own.ends_with(':')) own.remove_suffix(1);
    const auto from = vertices(own, row.place);
    for (const auto name : std::span(row.fields).subspan(1)) {
      if (name == "{}" || name.starts_with("{'"))
        source.fail(row.place,
                    "this is NetworkX's multiline adjacency list, which is not read; convert it with "
                    "read_multiline_adjlist and write_graphml");
      if (name != ":")
        builder.add(from, vertices(name, row.place), 1, declared == Way::unstated ? Way::entry : declared,
                    row.place);
    }
  }
  for (const auto* const place : table.comments()) {
    const auto fields = table.uncommented(place).fields;
    if (!fields.empty() && fields[0].data() == place &&
        (vertices.contains(fields[0]) ||
         (fields.size() > 1 && vertices.contains(fields[1]) && vertices.any_begins_with(*place))))
      source.fail(
          place,
          "this line may be a comment, or the list of {}; put a name that begins so in quotation marks",
          in_quotes(fields[0]));
  }
  auto dataset = builder.finish(vertices);
  if (!options.direction && declared == Way::unstated && dataset.graph().direction() == Direction::directed) {
    dataset.notes.emplace_back(
        "Each line was read as a vertex and the targets of its arcs; --undirected reads edges.");
  }
  return dataset;
}

}  // namespace agents::files
