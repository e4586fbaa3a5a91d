#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

// Small pieces of text, in no locale.
namespace agents::files {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\n'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr char lowered(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

inline std::string lowered(std::string_view text) {
  std::string result(text);
  for (auto& c : result) c = lowered(c);
  return result;
}

/// Ignoring case.
constexpr bool same_word(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, [](char x, char y) { return lowered(x) == lowered(y); });
}

constexpr bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::ranges::any_of(choices, [&](std::string_view choice) { return same_word(word, choice); });
}

constexpr std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Takes the next run of non-blank characters off the front. Empty at the end.
constexpr std::string_view take_word(std::string_view& text) {
  std::size_t begin = 0;
  while (begin < text.size() && is_blank(text[begin])) ++begin;
  auto end = begin;
  while (end < text.size() && !is_blank(text[end])) ++end;
  const std::string_view word(text.data() + begin, end - begin);
  text.remove_prefix(end);
  return word;
}

/// Whether it is one of a list's words, ignoring case.
constexpr bool has_word(std::string_view list, std::string_view word) {
  for (auto own = take_word(list); !own.empty(); own = take_word(list)) {
    if (same_word(own, word)) return true;
  }
  return false;
}

inline std::size_t count_line_ends(std::string_view text) {
  // Compilers vectorise a count of a fixed length that fits a byte.
  constexpr std::size_t block = 128;
  std::size_t count = 0;
  for (; text.size() >= block; text.remove_prefix(block)) {
    std::uint8_t own = 0;
    for (std::size_t k = 0; k < block; ++k) own = static_cast<std::uint8_t>(own + (text[k] == '\n' ? 1 : 0));
    count += own;
  }
  return count + static_cast<std::size_t>(std::ranges::count(text, '\n'));
}

/// Digits only, and at most 19 of them.
constexpr std::optional<std::uint64_t> to_whole(std::string_view word) {
  if (word.empty() || word.size() > 19) return std::nullopt;
  std::uint64_t value = 0;
  for (const auto c : word) {
    if (!is_digit(c)) return std::nullopt;
    value = value * 10 + static_cast<std::uint64_t>(c - '0');
  }
  return value;
}

}  // namespace agents::files
