#pragma once

#include <string>
#include <string_view>

#include "agents/detail/json_string.hpp"

// Keeps names as text, wherever they are written.
namespace agents::files {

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
