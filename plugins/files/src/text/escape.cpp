#include "text/escape.hpp"

#include <fmt/format.h>

#include <cstdint>

#include "agents/files.hpp"
#include "text/unicode.hpp"
#include "text/words.hpp"

namespace agents {
namespace files {
namespace {

/// `replace(character)` gives what stands for it, or an empty string to keep it.
template <std::invocable<Character> Replace>
std::string rewritten(std::string_view text, Replace replace) {
  std::string result;
  while (!text.empty()) {
    const auto character = first_character(text);
    const auto bytes = text.substr(0, std::max<std::size_t>(character.length, 1));
    const std::string replacement = replace(character);
    result += replacement.empty() ? bytes : replacement;
    text.remove_prefix(bytes.size());
  }
  return result;
}

std::string visible(Character c) {
  const auto code = static_cast<std::uint32_t>(c.code);
  return code < 0x100 ? fmt::format("\\x{:02x}", code) : fmt::format("\\u{:04x}", code);
}

bool is_formula(std::string_view text) {
  const auto start = text.find_first_not_of("' ");
  return start != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[start]) != std::string_view::npos;
}

}  // namespace

std::string in_quotes(std::string_view text) {
  auto shown = std::min<std::size_t>(text.size(), 60);
  while (shown > 0 && shown < text.size() && (text[shown] & 0xc0) == 0x80) --shown;
  return fmt::format("\"{}{}\"", printable(text.substr(0, shown)), shown < text.size() ? "..." : "");
}

std::string json_string(std::string_view text) {
  return '"' +
         rewritten(text,
                   [](Character c) -> std::string {
                     if (c.code == '"' || c.code == '\\') return {'\\', static_cast<char>(c.code)};
                     const bool plain = c.length > 0 && c.code >= 0x20 && (c.code < 0x7f || c.code > 0x9f);
                     return plain ? "" : fmt::format("\\u{:04x}", static_cast<std::uint32_t>(c.code));
                   }) +
         '"';
}

std::string as_xml_keeps(std::string_view text) {
  return rewritten(text, [](Character c) {
    const bool allowed = c.code == '\t' || c.code == '\n' || c.code == '\r' ||
                         (c.code >= 0x20 && c.code != 0xfffe && c.code != 0xffff);
    return c.length > 0 && allowed ? "" : visible(c);
  });
}

std::string xml_text(std::string_view text) {
  return rewritten(as_xml_keeps(text), [](Character c) {
    const bool markup =
        c.code < 0x20 || c.code == '<' || c.code == '>' || c.code == '&' || c.code == '"' || c.code == '\'';
    return markup ? fmt::format("&#{};", static_cast<std::uint32_t>(c.code)) : "";
  });
}

std::string csv_field(std::string_view text) {
  auto field = (is_formula(text) ? "'" : "") + std::string(text);
  if (!field.empty() && field.find_first_of("\",;|\t\n\r#%") == std::string::npos && trimmed(field) == field)
    return field;
  return '"' + rewritten(field, [](Character c) { return c.code == '"' ? "\"\"" : ""; }) + '"';
}

std::string_view without_formula_guard(std::string_view field) {
  return field.starts_with('\'') && is_formula(field) ? field.substr(1) : field;
}

}  // namespace files

std::string printable(std::string_view text) {
  return files::rewritten(text, [](files::Character c) {
    const bool control = c.code < 0x20 || (c.code >= 0x7f && c.code <= 0x9f);
    const bool reorders = (c.code >= 0x2028 && c.code <= 0x202e) || (c.code >= 0x2066 && c.code <= 0x2069);
    return c.length == 0 || control || reorders ? files::visible(c) : "";
  });
}

}  // namespace agents
