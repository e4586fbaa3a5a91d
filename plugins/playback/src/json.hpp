#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <string_view>

// Just enough JSON for the page's data, which stands inside a script element.
namespace agents::page_json {

inline void put(std::string& out, std::integral auto whole) { out += std::to_string(whole); }

/// What is not finite becomes null.
inline void put(std::string& out, double number, int digits = 6) {
  std::array<char, 32> text{};
  if (!std::isfinite(number)) return void(out += "null");
  out.append(text.data(),
             std::to_chars(text.begin(), text.end(), number, std::chars_format::general, digits).ptr);
}

/// Cuts it at a character's boundary after `most` bytes. With no `<` left, no text can end the element.
inline void put(std::string& out, std::string_view text, std::size_t most) {
  constexpr std::string_view hex = "0123456789abcdef";
  const bool is_cut = text.size() > most;
  while (is_cut && most > 0 && (static_cast<unsigned char>(text[most]) & 0xc0U) == 0x80) --most;
  out += '"';
  for (const char c : text.substr(0, most)) {
    const auto code = static_cast<unsigned char>(c);
    if (code >= ' ' && c != '"' && c != '\\' && c != '<') {
      out += c;
    } else {
      out += {'\\', 'u', '0', '0', hex[code / 16], hex[code % 16]};
    }
  }
  out += is_cut ? "…\"" : "\"";
}

/// Appends `"key":[...],`. For each item, `each` puts one value, or several with commas between them.
template <std::ranges::range Items, std::invocable<std::ranges::range_reference_t<const Items>> Each>
void put_list(std::string& out, std::string_view key, const Items& items, Each each) {
  out.append("\"").append(key).append("\":[");
  for (const auto& item : items) {
    each(item);
    out += ',';
  }
  if (out.back() == ',') out.pop_back();
  out += "],";
}

template <class First, class... Rest>
void put_all(std::string& out, First first, Rest... rest) {
  put(out, first);
  ((out += ',', put(out, rest)), ...);
}

}  // namespace agents::page_json
