#include "pack/members.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "agents/files.hpp"
#include "pack/file.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {

std::optional<std::size_t> take_member(std::span<const std::string> names, std::string& wanted) {
  if (wanted.empty()) return std::nullopt;
  for (auto end = wanted.size(); end != std::string::npos && end > 0; end = wanted.rfind('/', end - 1)) {
    const auto own = wanted.substr(0, end);
    auto found = std::ranges::find(names, own);
    const auto is_meant = [&](const std::string& name) {
      return name.ends_with("/" + own) || same_word(name, own);
    };
    if (found == names.end() && std::ranges::count_if(names, is_meant) == 1)
      found = std::ranges::find_if(names, is_meant);
    // A lone member's number would hide that of a sheet within it.
    const auto number = names.size() > 1 ? to_whole(own).value_or(0) : 0;
    if (found == names.end() && (number == 0 || number > names.size())) continue;
    wanted.erase(0, end + 1);
    return found != names.end() ? static_cast<std::size_t>(found - names.begin()) : number - 1;
  }
  return std::nullopt;
}

void refuse_choice(std::string_view file, std::string_view kind, std::span<const std::string> names,
                   std::string_view wanted) {
  constexpr std::size_t most = 30;
  if (names.empty()) refuse_file(file, fmt::format("it holds no {}", kind));
  std::string list;
  for (std::size_t k = 0; k < std::min(names.size(), most); ++k)
    list += fmt::format("{}{} \"{}\"", k > 0 ? ", " : "", k + 1, printable(names[k].substr(0, 300)));
  if (names.size() > most) list += fmt::format(", and {} more", names.size() - most);
  refuse_file(file,
              fmt::format("{}: {}. Choose one with --member, by its name or number",
                          wanted.empty() ? fmt::format("it holds several {}", kind)
                                         : fmt::format("{} is not one of its {}", in_quotes(wanted), kind),
                          list));
}

std::size_t choose_member(std::string_view file, std::string_view kind, std::span<const std::string> names,
                          std::string wanted) {
  if (names.size() == 1 && (wanted.empty() || wanted == "1")) return 0;
  const auto asked = wanted;
  const auto found = take_member(names, wanted);
  if (!found || !wanted.empty()) refuse_choice(file, kind, names, asked);
  return *found;
}

}  // namespace agents::files
