#pragma once

#include "text/source.hpp"

namespace agents::files {

struct DotToken {
  enum class Kind : std::uint8_t {
    end,
    /// Unquoted, and so perhaps a keyword.
    word,
    string,
    /// One of `{ } [ ] ; , = :`, `->` or `--`.
    mark,
  };

  Kind kind = Kind::end;
  std::string text{};
  const char* place = nullptr;

  [[nodiscard]] bool is_id() const { return kind == Kind::word || kind == Kind::string; }
  [[nodiscard]] bool is(std::string_view mark_or_keyword) const;
};

class DotLexer {
 public:
  explicit DotLexer(const Source& source) : source_(source), rest_(source.text()) { take(); }

  [[nodiscard]] const DotToken& peek() const { return next_; }
  DotToken take();
  /// Takes the next token if it is this one.
  bool accept(std::string_view mark_or_keyword);

 private:
  void skip_space();
  DotToken scan();
  std::string scan_quoted();
  std::string scan_html();

  const Source& source_;
  std::string_view rest_;
  DotToken next_;
};

}  // namespace agents::files
