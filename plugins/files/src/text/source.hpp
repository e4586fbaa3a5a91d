#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agents/detail/parts.hpp"
#include "pack/file.hpp"
#include "text/limits.hpp"

namespace agents::files {

/// What a rank has of a file that ranks read together: its head, which they all have, and then its own lines.
struct Share {
  const Engine* engine = nullptr;
  std::size_t head_lines = 0;
  /// Between the head and its own.
  std::size_t lines_left_out = 0;
  std::size_t all_lines = 0;
};

/// A file as clean text: UTF-8, with no byte-order mark, in lines that end with a line feed.
class Source {
 public:
  /// Undoes compression and other encodings.
  explicit Source(File file, Share share = {});
  Source(std::string bytes, std::string_view name, Share share = {})
      : Source(File{std::move(bytes), std::string(name)}, share) {}
  static Source load(const std::filesystem::path& path) { return Source(File::load(path)); }
  /// Bytes as they are, for a format that has no lines.
  static Source binary(File file) { return {std::move(file), std::true_type()}; }
  /// On all the engine's ranks together. Gives nothing unless each of them finds the same plain text there.
  static std::optional<Source> load_share(const Engine& engine, const std::filesystem::path& path);

  /// Null unless this is a share.
  [[nodiscard]] const Engine* engine() const { return share_.engine; }
  [[nodiscard]] const detail::Ranks& ranks() const {
    return share_.engine != nullptr ? detail::ranks_of(*share_.engine) : detail::Ranks::alone();
  }
  /// The most that this reader has memory for.
  [[nodiscard]] std::size_t most_vertices() const { return most_vertices_; }
  [[nodiscard]] std::size_t most_edges() const { return most_edges_; }
  /// Where the lines begin that this rank answers for. The head is rank 0's.
  [[nodiscard]] const char* own_lines() const;

  /// The engine whose threads may help, if any.
  const Engine* helpers = nullptr;
  /// How many stretches are worth making of so many entries, and a call for each of them on those threads.
  [[nodiscard]] std::size_t stretches_for(std::size_t work) const;
  void share_stretches(std::size_t count, const std::function<void(std::size_t)>& work) const;

  [[nodiscard]] const File& file() const { return file_; }
  [[nodiscard]] std::string_view text() const { return file_.bytes; }
  [[nodiscard]] const std::string& name() const { return file_.name; }
  [[nodiscard]] std::string extension() const { return extension_of(name()); }
  [[nodiscard]] const std::vector<std::string>& notes() const { return file_.notes; }

  /// A spreadsheet's cells that have no usable value: the cause for each, by where its text begins. They are
  /// refused only if they are used.
  std::map<std::size_t, std::string> bad_cells;
  /// Refuses a word that is one of those.
  void check_cell(std::string_view word) const {
    if (!bad_cells.empty()) refuse_if_bad(word);
  }

  /// Lines are counted only when there is something to report.
  [[nodiscard]] std::size_t line_of(const char* place) const;
  [[nodiscard]] const char* end() const { return text().end() - (text().ends_with('\n') ? 1 : 0); }

  /// `place` points into the text.
  template <class... Args>
  [[noreturn]] void fail(const char* place, fmt::format_string<const Args&...> cause,
                         const Args&... args) const {
    fail_at(place, fmt::format(cause, args...));
  }
  [[noreturn]] void fail_at(const char* place, std::string_view cause) const;

 private:
  Source(File file, std::true_type /*binary*/) : file_(std::move(file)), is_binary_(true) {}
  void decode();
  void refuse_if_bad(std::string_view word) const;

  File file_;
  Share share_;
  bool is_binary_ = false;
  std::size_t most_vertices_ = files::most_vertices(ranks().on_host());
  std::size_t most_edges_ = files::most_edges(ranks().on_host());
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

  /// Leaves the lines before them to other ranks.
  void skip_to_own() { rest_ = {std::max(rest_.begin(), source_->own_lines()), rest_.end()}; }

  [[nodiscard]] std::string_view rest() const { return rest_; }

 private:
  const Source* source_;
  std::string_view rest_;
};

}  // namespace agents::files
