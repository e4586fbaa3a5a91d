#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>

#include "agents/types.hpp"

namespace agents::detail {

// Inlined into every message, these would only lengthen the build.
[[gnu::noinline]] inline void append(std::string& text, std::string_view part) { text += part; }

template <std::integral I>
void append(std::string& text, I number) {
  append(text, std::to_string(number));
}

[[gnu::noinline]] inline void append(std::string& text, double number) {
  std::array<char, 32> digits{};
  text.append(digits.data(),
              std::to_chars(digits.begin(), digits.end(), number, std::chars_format::general, 12).ptr);
}

[[gnu::noinline]] inline void append(std::string& text, Complex number) {
  append(text, number.real());
  if (number.imag() == 0) return;
  if (number.imag() > 0) text += '+';
  append(text, number.imag());
  text += 'i';
}

/// Joins words and numbers, in no locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  (append(joined, parts), ...);
  return joined;
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw InvalidInput(text(parts...));
}
template <class... Parts>
[[noreturn]] void refuse(Error::Code code, const Parts&... parts) {
  throw InvalidInput(text(parts...), code);
}

}  // namespace agents::detail
