#pragma once

#include "text/numbers.hpp"

namespace agents::files {

/// A number's text, and what its format says about reading it.
struct FortranField {
  std::string_view text;
  /// The digits that stand behind the point if the text has none.
  int decimals = 0;
  /// The power of ten that divides a number which has no exponent.
  int scale = 0;

  [[nodiscard]] bool has_implied_point() const;
  [[nodiscard]] double value(Numbers& numbers) const;
};

/// Where the numbers stand on a line, by a format such as (13I6), (1P,4D20.12) or (2(1X,E11.4)).
class FortranFormat {
 public:
  /// Takes the next format off the front of `line`.
  FortranFormat(const Source& source, std::string_view& line);

  /// Appends a line's numbers, but no more than `most`.
  void split(std::string_view line, std::uint64_t most, std::vector<FortranField>& fields) const;

 private:
  struct Place {
    std::size_t begin;
    std::size_t width;
    int decimals;
    int scale;
  };

  bool read_group(std::string_view& text, std::size_t depth);
  bool read_item(std::string_view& text, std::size_t depth);

  const Source& source_;
  std::vector<Place> places_;
  std::size_t column_ = 0;
  std::size_t items_ = 0;
  int scale_ = 0;
};

}  // namespace agents::files
