#include "formats/dot_lexer.hpp"

#include <utility>

#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

bool is_word_character(char c) {
  return is_digit(c) || (lowered(c) >= 'a' && lowered(c) <= 'z') || c == '_' || c == '.' ||
         static_cast<unsigned char>(c) >= 0x80;
}

}  // namespace

bool DotToken::is(std::string_view mark_or_keyword) const {
  return kind != Kind::string && same_word(text, mark_or_keyword);
}

DotToken DotLexer::take() { return std::exchange(next_, scan()); }

bool DotLexer::accept(std::string_view mark_or_keyword) {
  if (!next_.is(mark_or_keyword)) return false;
  take();
  return true;
}

void DotLexer::skip_space() {
  for (;;) {
    while (!rest_.empty() && is_blank(rest_.front())) rest_.remove_prefix(1);
    if (rest_.starts_with("//") || rest_.starts_with('#')) {
      rest_.remove_prefix(std::min(rest_.size(), rest_.find('\n')));
    } else if (rest_.starts_with("/*")) {
      const auto end = rest_.find("*/", 2);
      if (end == std::string_view::npos) source_.fail(rest_.data(), "a comment is never closed");
      rest_.remove_prefix(end + 2);
    } else {
      return;
    }
  }
}

/// Strings joined by + are one. Only a quotation mark and a line end can be escaped.
std::string DotLexer::scan_quoted() {
  std::string text;
  for (;;) {
    std::size_t k = 1;
    for (; k < rest_.size() && rest_[k] != '"'; ++k) {
      const auto pair = rest_.substr(k, 2);
      if (pair == "\\\"" || pair == "\\\n" || pair == "\\\\") {
        text += pair == "\\\"" ? "\"" : pair == "\\\n" ? "" : pair;
        ++k;
      } else {
        text += rest_[k];
      }
    }
    if (k >= rest_.size()) source_.fail(rest_.data(), "a quotation mark is never closed");
    rest_.remove_prefix(k + 1);
    skip_space();
    if (!rest_.starts_with('+')) return text;
    rest_.remove_prefix(1);
    skip_space();
    if (!rest_.starts_with('"')) source_.fail(rest_.data(), "a quoted string must follow +");
  }
}

std::string DotLexer::scan_html() {
  std::size_t depth = 0;
  for (std::size_t k = 0; k < rest_.size(); ++k) {
    if (rest_[k] == '<') ++depth;
    if (rest_[k] != '>' || --depth > 0) continue;
    std::string text(rest_.substr(1, k - 1));
    rest_.remove_prefix(k + 1);
    return text;
  }
  source_.fail(rest_.data(), "an HTML string is never closed");
}

DotToken DotLexer::scan() {
  using Kind = DotToken::Kind;
  skip_space();
  if (rest_.empty()) return {Kind::end, "", source_.end()};
  const auto* const place = rest_.data();
  if (rest_.starts_with('"')) return {Kind::string, scan_quoted(), place};
  if (rest_.starts_with('<')) return {Kind::string, scan_html(), place};

  std::size_t length = rest_.starts_with("->") || rest_.starts_with("--") ? 2 : 1;
  const bool is_mark = length == 2 || std::string_view("{}[];,=:").find(*place) != std::string_view::npos;
  if (!is_mark) {
    if (!is_word_character(*place) && *place != '-')
      source_.fail(place, "the character {} is out of place", in_quotes(rest_.substr(0, 1)));
    // An exponent's sign is not DOT, but programs write it.
    const bool numeric = is_digit(*place) || *place == '-' || *place == '.';
    const auto signs_exponent = [&] {
      return numeric && lowered(rest_[length - 1]) == 'e' && (rest_[length] == '-' || rest_[length] == '+') &&
             length + 1 < rest_.size() && is_digit(rest_[length + 1]);
    };
    while (length < rest_.size() && (is_word_character(rest_[length]) || signs_exponent())) ++length;
  }
  rest_.remove_prefix(length);
  return {is_mark ? Kind::mark : Kind::word, std::string(place, length), place};
}

}  // namespace agents::files
