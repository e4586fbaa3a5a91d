#pragma once

#include <filesystem>
#include <string_view>

namespace agents::detail {

/// Replaces a file in one step: whatever happens, it holds the old bytes or the new. Throws Error.
void replace_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace agents::detail
