#include "text/unicode.hpp"

#include <utf8proc.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>

#include "text/words.hpp"

namespace agents::files {
namespace {

std::string normalised(std::string_view text, int more_options) {
  std::string spaced;
  for (auto rest = text; !rest.empty();) {
    const auto [code, length] = first_character(rest);
    const auto bytes = rest.substr(0, std::max<std::size_t>(length, 1));
    rest.remove_prefix(bytes.size());
    // The soft hyphen, the space of zero width, the word joiner and the byte-order mark.
    if (length > 1 && (code == 0xad || code == 0x200b || code == 0x2060 || code == 0xfeff)) continue;
    const bool is_space =
        length > 1 && utf8proc_category(static_cast<utf8proc_int32_t>(code)) == UTF8PROC_CATEGORY_ZS;
    spaced += is_space ? " " : bytes;
  }
  const auto kept = trimmed(spaced).empty() ? text : trimmed(spaced);
  utf8proc_uint8_t* bytes = nullptr;
  const auto size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(kept.data()), std::ssize(kept), &bytes,
                   static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | more_options));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(bytes, std::free);
  return size < 0 ? std::string(text) : std::string(bytes, bytes + size);
}

}  // namespace

Character first_character(std::string_view text) {
  const char32_t lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return {lead, 1};
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < length) return {lead, 0};
  char32_t code = lead & (0x7fU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    if ((byte & 0xc0) != 0x80) return {lead, 0};
    code = code << 6 | (byte & 0x3fU);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool valid = code >= least[length] && is_scalar_value(code);
  return valid ? Character{code, length} : Character{lead, 0};
}

std::string plain_spelling(std::string_view text) {
  return is_ascii(text) ? std::string(text) : normalised(text, 0);
}

std::string caseless_spelling(std::string_view text) {
  return is_ascii(text) ? lowered(text) : normalised(text, UTF8PROC_CASEFOLD);
}

bool has_utf8_sequence(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if (first_character(text).length > 1) return true;
  }
  return false;
}

std::size_t utf8_length(std::string_view text) {
  const auto size = text.size();
  while (!text.empty()) {
    std::array<std::uint64_t, 4> words{};
    if (text.size() >= sizeof words) {
      std::memcpy(words.data(), text.data(), sizeof words);
      if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080) == 0) {
        text.remove_prefix(sizeof words);
        continue;
      }
    }
    const auto length = first_character(text).length;
    if (length == 0) break;
    text.remove_prefix(length);
  }
  return size - text.size();
}

void append_utf8(std::string& text, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((more == 0 ? 0 : 0xff80U >> more) | code >> (6 * more));
  for (int k = more; k-- > 0;) text += static_cast<char>(0x80 | (code >> (6 * k) & 0x3f));
}

}  // namespace agents::files
