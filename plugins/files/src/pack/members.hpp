#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

// Chooses among the files of an archive, or the sheets, variables or networks of a file.
namespace agents::files {

/// The member that `wanted` names or numbers, if any. A name may lack its folders. What follows it after a
/// slash names a member within that one, and is left in `wanted`.
std::optional<std::size_t> take_member(std::span<const std::string> names, std::string& wanted);
/// Lists the members, of which `kind` is the plural, and names the option.
[[noreturn]] void refuse_choice(std::string_view file, std::string_view kind,
                                std::span<const std::string> names, std::string_view wanted);
/// The wanted one, or the only one.
std::size_t choose_member(std::string_view file, std::string_view kind, std::span<const std::string> names,
                          std::string wanted);

}  // namespace agents::files
