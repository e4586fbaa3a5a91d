#pragma once

#include <string>
#include <string_view>

namespace agents::files {

/// Replaces character references such as `&#252;`, and HTML's names for letters and punctuation such as
/// `&uuml;`. Any other ampersand stays as it is.
std::string without_entities(std::string_view text);

}  // namespace agents::files
