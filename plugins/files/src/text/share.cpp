// Cutting a file into one stretch of lines for each rank.
#include <fstream>
#include <numeric>

#include "agents/detail/huge_pages.hpp"
#include "text/source.hpp"

namespace agents::files {
namespace {

class SeekableFile {
 public:
  SeekableFile(const std::filesystem::path& path, std::size_t most_bytes)
      : name_(path.string()), most_bytes_(most_bytes) {
    std::error_code error;
    if (path == "-" || !std::filesystem::is_regular_file(path, error)) return;
    const auto bytes = std::filesystem::file_size(path, error);
    stream_.open(path, std::ios::binary);
    if (!error && stream_) size = bytes;
  }

  void append(std::string& text, std::uint64_t begin, std::uint64_t end) {
    if (begin == end) return;
    const auto had = text.size();
    if (had + end - begin > most_bytes_)
      throw InvalidInput(
          fmt::format("{}: one rank's share is more than {} bytes, the limit for its memory; use more hosts",
                      name_, most_bytes_));
    detail::reserve_large(text, had + end - begin);
    text.resize(had + end - begin);
    if (!stream_.seekg(static_cast<std::streamoff>(begin))
             .read(&text[had], static_cast<std::streamsize>(end - begin)))
      throw InvalidInput(name_ + ": cannot read it");
  }

  /// The start of the first line that begins at or after a place beyond the first byte.
  std::uint64_t line_from(std::uint64_t place) {
    for (auto at = place - 1; at < size;) {
      std::string some;
      append(some, at, std::min(size, at + 4096));
      if (const auto found = some.find('\n'); found != std::string::npos) return at + found + 1;
      at += some.size();
    }
    return size;
  }

  /// 0 if it cannot be read.
  std::uint64_t size = 0;

 private:
  std::string name_;
  std::size_t most_bytes_;
  std::ifstream stream_;
};

/// Whether lines end at line feeds and nowhere else.
bool has_plain_lines(std::string_view text) {
  for (auto at = text.find('\r'); at != std::string_view::npos; at = text.find('\r', at + 1)) {
    if (!text.substr(at).starts_with("\r\n")) return false;
  }
  return text.find('\0') == std::string_view::npos;
}

}  // namespace

std::optional<Source> Source::load_share(const Engine& engine, const std::filesystem::path& path) {
  constexpr std::uint64_t head_size = 1U << 16U;
  // Enough to tell the format and the columns by, comments aside.
  constexpr std::size_t least_head_lines = 128;
  const auto& ranks = detail::ranks_of(engine);
  SeekableFile file(path, most_bytes(ranks.on_host()));
  std::string text;
  file.append(text, 0, std::min(file.size, head_size));
  if (text.size() < file.size) text.resize(text.rfind('\n') + 1);
  const auto head = text.size();
  if (!ranks.all_equal(file.size ^ std::hash<std::string>()(text)) || head == 0 || !has_plain_lines(text) ||
      is_compressed(text))
    return std::nullopt;
  const auto count_lines = [&](std::size_t from) {
    return static_cast<std::size_t>(std::ranges::count(std::string_view(text).substr(from), '\n'));
  };
  Share share{&engine, count_lines(0) + (text.ends_with('\n') ? 0 : 1)};
  if (head < file.size) {
    const Source top(text, path.string());
    std::size_t rows = 0;
    for (Lines lines(top); rows < least_head_lines && lines.next_content("#%");) ++rows;
    if (rows < least_head_lines) return std::nullopt;
  }

  const auto border = [&](Index rank) {
    return file.line_from(head + (file.size - head + ranks.size() - 1) / ranks.size() * rank);
  };
  file.append(text, border(ranks.rank()), border(ranks.rank() + 1));
  if (ranks.allreduce_or(!has_plain_lines(text))) return std::nullopt;
  const auto own = count_lines(head) + (text.size() == head || text.ends_with('\n') ? 0 : 1);
  const auto lines = ranks.allgather({static_cast<double>(own)});
  share.lines_left_out = static_cast<std::size_t>(std::reduce(lines.begin(), lines.begin() + ranks.rank()));
  share.all_lines = share.head_lines + static_cast<std::size_t>(std::reduce(lines.begin(), lines.end()));
  return Source(std::move(text), path.string(), share);
}

}  // namespace agents::files
