#pragma once

#include <algorithm>
#include <string>
#include <string_view>

// Decodes, encodes and normalises UTF-8.
namespace agents::files {

struct Character {
  char32_t code;
  /// 0 if the bytes are not UTF-8; `code` is then the first byte.
  std::size_t length;
};

/// The text must not be empty.
Character first_character(std::string_view text);
/// Whether UTF-8 may hold this code point: it is in range, and no surrogate.
constexpr bool is_scalar_value(char32_t code) { return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff); }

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

}  // namespace agents::files
