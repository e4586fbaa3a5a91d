#pragma once

#include <fmt/core.h>

#include <cstring>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agents/types.hpp"
#include "text/limits.hpp"

namespace agents::files {

/// A file as clean text: UTF-8, with no byte-order mark, in lines that end with a line feed.
class Source {
 public:
  /// Undoes gzip and other encodings.
  Source(std::string bytes, std::string_view name);
  static Source load(const std::filesystem::path& path);

  [[nodiscard]] std::string_view text() const { return text_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// In lower case, with its dot, and beneath any `.gz`.
  [[nodiscard]] std::string extension() const;
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

  /// Lines are counted only when there is something to report.
  [[nodiscard]] std::size_t line_of(const char* place) const;
  [[nodiscard]] const char* end() const {
    return text_.data() + text_.size() - (text_.ends_with('\n') ? 1 : 0);
  }

  /// `place` points into the text.
  template <class... Args>
  [[noreturn]] void fail(const char* place, fmt::format_string<Args...> cause, const Args&... args) const {
    fail_at(place, fmt::vformat(cause, fmt::make_format_args(args...)));
  }
  [[noreturn]] void fail_at(const char* place, std::string_view cause) const;

 private:
  void decode();

  std::string text_;
  std::string name_;
  std::vector<std::string> notes_;
};

/// Walks over a source's lines.
class Lines {
 public:
  explicit Lines(const Source& source) : source_(&source), rest_(source.text()) {}

  std::optional<std::string_view> next() {
    if (rest_.empty()) return std::nullopt;
    const auto line = rest_.substr(0, rest_.find('\n'));
    if (line.size() > longest_line)
      source_->fail(line.data(), "the line is longer than {} bytes", longest_line);
    rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
    return line;
  }
  /// The next line that is not blank and does not begin with one of the comment marks, trimmed.
  std::optional<std::string_view> next_content(std::string_view comment_marks);

  [[nodiscard]] std::string_view rest() const { return rest_; }

 private:
  const Source* source_;
  std::string_view rest_;
};

}  // namespace agents::files
