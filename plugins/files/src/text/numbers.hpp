#pragma once

#include "agents/files.hpp"
#include "text/source.hpp"
#include "text/words.hpp"

namespace agents::files {

/// A decimal number with a point, and with e or Fortran's D for its exponent. It may be NaN or infinite.
std::optional<double> to_real(std::string_view word);

/// Whether the word is a number with either decimal mark.
bool looks_numeric(std::string_view word);

/// Whether it begins as 2024-03-01 does.
bool looks_like_date(std::string_view word);

/// With either decimal mark, to judge a table by.
std::optional<double> rough_value(std::string_view word);

/// Refuses a number of vertices that there is no memory for.
std::size_t checked_vertex_count(const Source& source, std::uint64_t count, const char* place);

/// Skips spaces and tabs, and takes a finite number in the plainest notation.
std::optional<double> take_plain_real(const char*& at, const char* end);

/// Skips spaces and tabs in a source's text, and takes a word of up to 9 digits with no leading zero.
inline std::optional<Index> take_plain_number(const char*& at, char delimiter = ' ') {
  while (*at == ' ' || (*at == '\t' && delimiter == ' ')) ++at;
  const auto* const start = at;
  Index value = 0;
  for (; is_digit(*at); ++at) value = value * 10 + static_cast<Index>(*at - '0');
  const auto digits = at - start;
  if (digits == 0 || digits > 9 || (*start == '0' && digits > 1) ||
      !(*at == delimiter || is_blank(*at) || *at == 0))
    return std::nullopt;
  return value;
}

/// Reads one file's numbers, and refuses what is not one, at the word's place. A word that does not lie in
/// the source needs a `place` that does.
class Numbers {
 public:
  explicit Numbers(const Source& source, DecimalMark mark = DecimalMark::automatic)
      : source_(source), mark_(mark) {}

  /// Finite.
  double real(std::string_view word, const char* place = nullptr);
  [[nodiscard]] std::uint64_t whole(std::string_view word, std::string_view what) const;
  /// A vertex's number from 1, as one from 0.
  template <std::unsigned_integral Number = Index>
  [[nodiscard]] Number vertex(std::string_view word, std::size_t size) const {
    const auto number = to_whole(word);
    if (!number || *number == 0 || *number > size) refuse_vertex(word, size);
    return static_cast<Number>(*number - 1);
  }
  // The same for the next word of a line, in one pass where the word is ordinary.
  double take_real(std::string_view& words);
  template <std::unsigned_integral Number>
  Number take_vertex(std::string_view& words, std::size_t size) const {
    const auto* at = words.data();
    if (const auto number = take_plain_number(at);
        number && *number > 0 && *number <= size && at <= words.data() + words.size()) {
      words.remove_prefix(static_cast<std::size_t>(at - words.data()));
      return *number - 1;
    }
    return vertex<Number>(take_word(words), size);
  }
  /// A number of vertices that there is memory for.
  [[nodiscard]] std::size_t vertex_count(std::string_view word) const;

  /// In a file split by semicolons, `1,234` is not taken to be ambiguous.
  void expect_decimal_commas() { commas_expected_ = true; }
  [[nodiscard]] bool saw_comma() const { return saw_comma_; }
  /// Refuses a file whose commas could all be separators of thousands.
  void finish() const;

 private:
  [[noreturn]] void refuse_vertex(std::string_view word, std::size_t size) const;
  double real_with_comma(std::string_view word, const char* place);

  const Source& source_;
  DecimalMark mark_;
  bool commas_expected_ = false;
  bool saw_point_ = false;
  bool saw_comma_ = false;
  const char* doubtful_ = nullptr;
};

}  // namespace agents::files
