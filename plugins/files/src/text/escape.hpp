#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "agents/detail/json_string.hpp"

// Keeps names as text, wherever they are written.
namespace agents::files {

/// The length of the longest beginning that is valid UTF-8.
std::size_t utf8_length(std::string_view text);
/// Whether some character of several bytes is valid UTF-8, which in a legacy encoding is rare.
bool has_utf8_sequence(std::string_view text);
void append_utf8(std::string& text, char32_t code);
/// A form in which two spellings that look the same are equal. It is Unicode's composed form, NFC, with plain
/// spaces for no-break and other spaces, none at the ends, and no characters of zero width.
std::string plain_spelling(std::string_view text);
/// That, without regard to case.
std::string caseless_spelling(std::string_view text);
inline bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
}

/// For messages: printable, in quotes, and cut if long.
std::string in_quotes(std::string_view text);
/// For content or an attribute. Characters that XML cannot hold become escapes such as `\x1b`.
std::string xml_text(std::string_view text);
/// The name that a reader of `xml_text` gets back.
std::string as_xml_keeps(std::string_view text);
/// Quoted where it must be, and behind an apostrophe if a spreadsheet would take it for a formula.
std::string csv_field(std::string_view text);
/// Removes that apostrophe.
std::string_view without_formula_guard(std::string_view field);

}  // namespace agents::files
