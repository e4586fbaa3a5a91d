#include "text/source.hpp"

#include <iconv.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "agents/detail/huge_pages.hpp"
#include "agents/files.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

constexpr std::string_view gzip_mark = "\x1f\x8b";
constexpr std::size_t chunk_size = std::size_t{1} << 18;

[[noreturn]] void refuse(std::string_view name, std::string_view cause) {
  throw InvalidInput(fmt::format("{}: {}", printable(name), cause));
}

void check_room(std::string_view name, std::size_t size) {
  if (size > most_bytes())
    refuse(name, fmt::format("it holds more than {} bytes, the limit for the memory that is available",
                             most_bytes()));
}

/// Inflates chunk by chunk, so that data which never ends is stopped early.
class Inflater {
 public:
  explicit Inflater(std::string_view name) : name_(name) {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  void feed(std::string_view bytes) {
    consumed_ += bytes.size();
    check_room(name_, consumed_);
    stream_.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream_.avail_in = static_cast<uInt>(bytes.size());
    for (bool full = false; stream_.avail_in > 0 || full;) {
      // Members may follow each other, and zeros may pad the last.
      if (whole_ && *stream_.next_in == 0) {
        ++stream_.next_in;
        --stream_.avail_in;
        continue;
      }
      if (whole_) inflateReset(&stream_);
      stream_.next_out = reinterpret_cast<Bytef*>(chunk_.data());
      stream_.avail_out = chunk_size;
      const auto status = inflate(&stream_, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) fail("the gzip data is damaged");
      whole_ = status == Z_STREAM_END;
      full = !whole_ && stream_.avail_out == 0;
      check_room(name_, text_.size() + chunk_size);
      text_.append(chunk_, 0, chunk_size - stream_.avail_out);
      if (text_.size() > (std::size_t{32} << 20) + most_expansion * (consumed_ - stream_.avail_in)) {
        fail(fmt::format(
            "the gzip data grows more than {} times, which no real graph does; unpack it first if it is one",
            most_expansion));
      }
    }
  }

  std::string finish() {
    if (!whole_) fail("the gzip data is cut short");
    return std::move(text_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    refuse(fmt::format("{}:{}", name_, std::ranges::count(text_, '\n') + 1), cause);
  }

  std::string_view name_;
  z_stream stream_{};
  std::string chunk_ = std::string(chunk_size, '\0');
  std::string text_;
  std::size_t consumed_ = 0;
  bool whole_ = false;
};

std::string read_all(std::FILE* file, std::string_view name, std::size_t expected) {
  std::string bytes;
  std::string chunk(chunk_size, '\0');
  std::optional<Inflater> inflater;
  for (bool first = true;; first = false) {
    const std::string_view got(chunk.data(), std::fread(chunk.data(), 1, chunk.size(), file));
    if (std::ferror(file) != 0) refuse(name, "cannot read it: " + std::generic_category().message(errno));
    if (first && got.starts_with(gzip_mark)) inflater.emplace(name);
    if (inflater) {
      inflater->feed(got);
    } else {
      check_room(name, std::max(expected, bytes.size() + got.size()));
      if (first) detail::reserve_large(bytes, expected);
      bytes += got;
    }
    if (got.size() < chunk.size()) return inflater ? inflater->finish() : std::move(bytes);
    // Text in no encoding has so many zeros in a row.
    if (first && !inflater && got.find(std::string(16, '\0')) != std::string_view::npos)
      refuse(name, "it is binary, not text");
  }
}

std::string to_utf8(std::string_view name, std::string& bytes, const char* encoding) {
  const std::unique_ptr<std::remove_pointer_t<iconv_t>, int (*)(iconv_t)> converter(
      iconv_open("UTF-8", encoding),
      [](iconv_t handle) { return reinterpret_cast<std::intptr_t>(handle) == -1 ? 0 : iconv_close(handle); });
  if (reinterpret_cast<std::intptr_t>(converter.get()) == -1)
    refuse(name, fmt::format("this system cannot convert {}", encoding));
  std::string text;
  std::string chunk(chunk_size, '\0');
  auto* in = bytes.data();
  for (auto left = bytes.size(); left > 0;) {
    auto* out = chunk.data();
    auto room = chunk.size();
    const bool bad =
        iconv(converter.get(), &in, &left, &out, &room) == static_cast<std::size_t>(-1) && errno != E2BIG;
    text.append(chunk, 0, chunk.size() - room);
    if (bad)
      refuse(fmt::format("{}:{}", name, std::ranges::count(text, '\n') + 1),
             fmt::format("the text is neither UTF-8 nor valid {}", encoding));
  }
  return text;
}

/// By the byte-order mark, or by the zero bytes of a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() >= 4 && bytes[0] != 0 && bytes[1] == 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes.size() >= 4 && bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0) return "UTF-16BE";
  return nullptr;
}

void unify_line_ends(std::string& text) {
  auto kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (auto at = kept; at < text.size(); ++at) {
    if (text[at] != '\r') {
      text[kept++] = text[at];
      continue;
    }
    // CR CR LF is what a CRLF file becomes when it is converted once more.
    const auto after = std::string_view(text).substr(at + 1, 2);
    if (!after.starts_with('\n') && after != "\r\n") text[kept++] = '\n';
  }
  text.resize(kept);
}

}  // namespace

Source::Source(std::string bytes, std::string_view name, Share share)
    : text_(std::move(bytes)), name_(name), share_(share) {
  if (text_.starts_with(gzip_mark)) {
    Inflater inflater(name_);
    for (std::size_t at = 0; at < text_.size(); at += chunk_size)
      inflater.feed(std::string_view(text_).substr(at, chunk_size));
    text_ = inflater.finish();
  }
  decode();
}

Source Source::load(const std::filesystem::path& path) {
  if (path == "-") return {read_all(stdin, "standard input", 0), "standard input"};
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) refuse(path.string(), "cannot open it: " + std::generic_category().message(errno));
  std::error_code unknown;
  const auto size = std::filesystem::file_size(path, unknown);
  return {read_all(file.get(), path.string(), unknown ? 0 : size), path.string()};
}

void Source::decode() {
  for (const auto* const mark : {"PK\x03\x04", "BZh91AY", "\xfd\x37zXZ", "\x28\xb5\x2f\xfd"}) {
    if (text_.starts_with(mark))
      refuse(name_,
             "it is an archive or a spreadsheet; unpack it, or save it as CSV. Only gzip is read directly");
  }
  if (const auto* const encoding = wide_encoding(text_)) text_ = to_utf8(name_, text_, encoding);
  if (text_.starts_with("\xef\xbb\xbf")) text_.erase(0, 3);
  if (const auto zero = text_.find('\0'); zero != std::string::npos)
    fail(&text_[zero], "there is a zero byte, so this is not a text file");
  if (const auto valid = utf8_length(text_); valid < text_.size()) {
    if (has_utf8_sequence(text_))
      fail(&text_[valid], "a byte here is not UTF-8, though other text is; save the file as UTF-8");
    text_ = to_utf8(name_, text_, "WINDOWS-1252");
    notes_.emplace_back("The text is not UTF-8, so it was read as Windows-1252.");
  }
  unify_line_ends(text_);
  if (text_.ends_with('\x1a')) text_.pop_back();
}

std::string Source::extension() const {
  std::filesystem::path path = lowered(name_);
  if (path.extension() == ".gz") path.replace_extension();
  return path.extension().string();
}

std::size_t Source::line_of(const char* place) const {
  const auto line = static_cast<std::size_t>(std::count(text_.data(), place, '\n')) + 1;
  if (share_.engine != nullptr && place >= end()) return share_.all_lines;
  return line + (line > share_.head_lines ? share_.lines_left_out : 0);
}

const char* Source::own_lines() const {
  Lines lines(*this);
  for (std::size_t k = 0; k < share_.head_lines && !ranks().is_first(); ++k) lines.next();
  return lines.rest().data();
}

void Source::fail_at(const char* place, std::string_view cause) const {
  refuse(fmt::format("{}:{}", name_, line_of(place)), cause);
}

std::optional<std::string_view> Lines::next_content(std::string_view comment_marks) {
  while (const auto line = next()) {
    const auto content = trimmed(*line);
    if (!content.empty() && std::ranges::find(comment_marks, content.front()) == comment_marks.end())
      return content;
  }
  return std::nullopt;
}

}  // namespace agents::files
