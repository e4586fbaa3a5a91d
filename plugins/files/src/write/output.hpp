#pragma once

#include <fmt/format.h>

#include <iterator>
#include <string>

namespace agents::files {

/// Appends formatted text. A double in `{}` takes the fewest digits that read back exactly, in no locale.
template <class... Args>
void put(std::string& out, fmt::format_string<const Args&...> format, const Args&... args) {
  fmt::format_to(std::back_inserter(out), format, args...);
}

}  // namespace agents::files
