// Cytoscape's Simple Interaction Format: a vertex, a relation, and any number of other vertices.
#include "read/builder.hpp"
#include "read/readers.hpp"

namespace agents::files {

bool is_sif(const Source& source) {
  Lines lines(source);
  bool has_relation = false;
  for (int k = 0; k < 50; ++k) {
    auto words = lines.next_content("").value_or("");
    take_word(words);
    const auto relation = take_word(words);
    if (relation.empty()) continue;
    if (!has_word("pp pd pr rc cr gl pm mp", relation) || take_word(words).empty()) return false;
    has_relation = true;
  }
  return has_relation;
}

Dataset read_sif(const Source& source, const ReadOptions& options) {
  // One tab anywhere lets names hold spaces.
  const bool has_tabs = source.text().find('\t') != std::string_view::npos;
  Vertices vertices(source, options);
  GraphBuilder builder(source, options);
  std::vector<std::string_view> others;
  Lines lines(source);
  while (auto line = lines.next_content("")) {
    const auto* const place = line->data();
    const auto take = [&, &rest = *line] {
      if (!has_tabs) return take_word(rest);
      rest = trimmed(rest);
      const auto field = rest.substr(0, rest.find('\t'));
      rest.remove_prefix(field.size());
      return trimmed(field);
    };
    if (line->starts_with("# ")) continue;
    const auto from = vertices(take(), place);
    if (take().empty()) continue;
    if (trimmed(*line).empty())
      source.fail(place, "the line is cut short: a relation needs a vertex on each side");
    others.clear();
    for (auto name = take(); !name.empty(); name = take()) others.push_back(name);
    vertices.prefetch(others);
    for (const auto name : others) builder.add(from, vertices(name, place), 1, Way::unstated, place);
  }
  return builder.finish(vertices);
}

}  // namespace agents::files
