#pragma once

#include <string>
#include <string_view>

// Shared with the program. It is not part of the interface.
namespace agents::files {

/// In quotes, with JSON's escapes.
std::string json_string(std::string_view text);

}  // namespace agents::files
