#pragma once

#include <fmt/format.h>

#include <iterator>
#include <string>

namespace agents::files {

/// Appends formatted text. A double in `{}` takes the fewest digits that read back exactly, in no locale.
template <class... Args>
void put(std::string& out, fmt::format_string<Args...> format, const Args&... args) {
  fmt::vformat_to(std::back_inserter(out), format, fmt::make_format_args(args...));
}

}  // namespace agents::files
