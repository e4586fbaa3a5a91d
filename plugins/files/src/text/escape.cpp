#include "text/escape.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>

#include "agents/files.hpp"
#include "text/words.hpp"

namespace agents {
namespace files {
namespace {

struct Character {
  char32_t code;
  /// 0 if the bytes are not UTF-8; `code` is then the first byte.
  std::size_t length;
};

Character first_character(std::string_view text) {
  const char32_t lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {lead, 1};
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < length) return {lead, 0};
  char32_t code = lead & (0x7fU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    if ((byte & 0xc0) != 0x80) return {lead, 0};
    code = code << 6 | (byte & 0x3fU);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool valid = code >= least[length] && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return valid ? Character{code, length} : Character{lead, 0};
}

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

std::string normalised(std::string_view text, int more_options) {
  std::string spaced;
  for (auto rest = text; !rest.empty();) {
    const auto [code, length] = first_character(rest);
    const auto bytes = rest.substr(0, std::max<std::size_t>(length, 1));
    rest.remove_prefix(bytes.size());
    // The soft hyphen, the space of zero width, the word joiner and the byte-order mark.
    if (length > 1 && (code == 0xad || code == 0x200b || code == 0x2060 || code == 0xfeff)) continue;
    const bool is_space =
        length > 1 && utf8proc_category(static_cast<utf8proc_int32_t>(code)) == UTF8PROC_CATEGORY_ZS;
    spaced += is_space ? " " : bytes;
  }
  const auto kept = trimmed(spaced).empty() ? text : trimmed(spaced);
  utf8proc_uint8_t* bytes = nullptr;
  const auto size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(kept.data()), std::ssize(kept), &bytes,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | more_options));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(bytes, std::free);
  return size < 0 ? std::string(text) : std::string(bytes, bytes + size);
}

}  // namespace

std::string plain_spelling(std::string_view text) {
  return is_ascii(text) ? std::string(text) : normalised(text, 0);
}

std::string caseless_spelling(std::string_view text) {
  return is_ascii(text) ? lowered(text) : normalised(text, UTF8PROC_CASEFOLD);
}

bool has_utf8_sequence(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if (first_character(text).length > 1) return true;
  }
  return false;
}

std::size_t utf8_length(std::string_view text) {
  const auto size = text.size();
  while (!text.empty()) {
    std::array<std::uint64_t, 4> words{};
    if (text.size() >= sizeof words) {
      std::memcpy(words.data(), text.data(), sizeof words);
      if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080) == 0) {
        text.remove_prefix(sizeof words);
        continue;
      }
    }
    const auto length = first_character(text).length;
    if (length == 0) break;
    text.remove_prefix(length);
  }
  return size - text.size();
}

void append_utf8(std::string& text, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((more == 0 ? 0 : 0xff80U >> more) | code >> (6 * more));
  for (int k = more; k-- > 0;) text += static_cast<char>(0x80 | (code >> (6 * k) & 0x3f));
}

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
