// Cytoscape's Simple Interaction Format: a vertex, a relation, and any number of other vertices.
#include "read/builder.hpp"
#include "read/readers.hpp"
#include "text/numbers.hpp"

namespace agents::files {

bool is_sif(const Source& source) {
  Lines lines(source);
  bool has_relation = false;
  constexpr int sampled_lines = 50;
  for (int k = 0; k < sampled_lines; ++k) {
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
  Numbers numbers(source, options.decimal);
  // Cytoscape calls the relation `interaction`. It is the second column, and some people put weights there.
  const std::string_view relation_name =
      is_one_of(options.weight, {"relation", "2"}) ? std::string_view(options.weight) : "interaction";
  std::size_t weighted = 0;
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
    const std::array relation{Attribute{relation_name, take()}};
    if (relation[0].value.empty()) continue;
    if (trimmed(*line).empty())
      source.fail(place, "the line is cut short: a relation needs a vertex on each side");
    others.clear();
    for (auto name = take(); !name.empty(); name = take()) others.push_back(name);
    vertices.prefetch(others);
    const bool is_weight = builder.attributes.choose_weight(relation).has_value();
    const auto weight = is_weight ? numbers.real(relation[0].value) : 1;
    weighted += is_weight ? others.size() : 0;
    for (const auto name : others) builder.add(from, vertices(name, place), weight, Way::unstated, place);
  }
  numbers.finish();
  builder.account_for_weights(weighted);
  return builder.finish(vertices);
}

}  // namespace agents::files
