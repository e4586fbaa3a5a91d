#include "read/readers.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

/// The first text that is no comment in DOT or GML, in lower case.
std::string opening(std::string_view text) {
  for (text = trimmed(text); text.starts_with("/*") || text.starts_with("//") || text.starts_with('#');
       text = trimmed(text)) {
    const std::string_view closing = text.starts_with("/*") ? "*/" : "\n";
    text.remove_prefix(std::min(text.size(), std::min(text.size(), text.find(closing)) + closing.size()));
  }
  return lowered(text.substr(0, 2048));
}

/// Whether the keyword is followed by the bracket, with at most a name between them.
bool opens_with(std::string_view text, std::string_view keyword, char bracket) {
  if (!text.starts_with(keyword)) return false;
  text.remove_prefix(keyword.size());
  const auto end = text.find(bracket);
  if (end == std::string_view::npos) return false;
  auto name = trimmed(text.substr(0, end));
  return name.empty() || (bracket == '{' && (name.starts_with('"') ||
                                             (is_blank(text.front()) && (take_word(name), name.empty()))));
}

std::optional<Format> by_content(const Source& source) {
  const auto first = lowered(Lines(source).next_content("").value_or("").substr(0, 16));
  if (first.starts_with("%%matrixmarket") || first.starts_with("%matrixmarket")) return Format::matrix_market;
  if (first.starts_with("<?xml") || first.starts_with("<graphml") || first.starts_with("<!"))
    return Format::graphml;
  Lines lines(source);
  for (int count = 0; count < 4; ++count) {
    auto line = lines.next_content("%").value_or("");
    if (is_one_of(take_word(line), {"*vertices", "*network"})) return Format::pajek;
  }
  const auto start = opening(source.text());
  std::string_view text = start;
  if (text.starts_with("strict")) text = trimmed(text.substr(6));
  if (opens_with(text, "graph", '{') || opens_with(text, "digraph", '{')) return Format::dot;
  while (text.starts_with("creator") || text.starts_with("version"))
    text = trimmed(text.substr(std::min(text.size(), text.find('\n'))));
  if (opens_with(text, "graph", '[')) return Format::gml;
  return std::nullopt;
}

}  // namespace

Format detect_format(const Source& source) {
  if (const auto format = by_content(source)) return *format;
  const auto extension = source.extension();
  const auto is = [&](std::initializer_list<std::string_view> choices) {
    return is_one_of(extension, choices);
  };
  if (is({".mtx", ".mm"})) return Format::matrix_market;
  if (is({".graph", ".metis", ".chaco"})) return Format::metis;
  if (is({".adjlist", ".adj"})) return Format::adjacency_list;
  if (is({".net", ".paj", ".pajek"})) return Format::pajek;
  if (is({".graphml", ".xml"})) return Format::graphml;
  if (is({".gml"})) return Format::gml;
  if (is({".dot", ".gv"})) return Format::dot;
  const bool listed = is({".csv", ".tsv", ".edges", ".edgelist", ".el", ".smat", ".konect"});
  return !listed && fits_metis(source) ? Format::metis : Format::edge_list;
}

}  // namespace agents::files
