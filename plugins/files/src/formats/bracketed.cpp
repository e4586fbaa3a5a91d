// The signs of DOT and GML, which both open with a keyword and a bracket.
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
  constexpr std::size_t sampled_bytes = 2048;
  return lowered(text.substr(0, sampled_bytes));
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

}  // namespace

bool is_dot(const Source& source) {
  const auto start = opening(source.text());
  const auto text = trimmed(std::string_view(start).substr(start.starts_with("strict") ? 6 : 0));
  return opens_with(text, "graph", '{') || opens_with(text, "digraph", '{');
}

bool is_gml(const Source& source) {
  const auto start = opening(source.text());
  std::string_view text = start;
  while (text.starts_with("creator") || text.starts_with("version"))
    text = trimmed(text.substr(std::min(text.size(), text.find('\n'))));
  return opens_with(text, "graph", '[');
}

}  // namespace agents::files
