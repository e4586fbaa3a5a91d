#include "pack/file.hpp"

#include <fmt/format.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "agents/detail/huge_pages.hpp"
#include "agents/files.hpp"
#include "pack/archive.hpp"
#include "text/limits.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

constexpr std::string_view gzip_mark = "\x1f\x8b";
constexpr std::size_t chunk_size = std::size_t{1} << 18;

/// Inflates chunk by chunk, so that data which never ends is stopped early. Unlike libarchive, zlib
/// tests gzip's checksum.
class Inflater {
 public:
  Inflater(std::string_view name, std::size_t most_packed) : name_(name), most_packed_(most_packed) {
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
      // Members may follow each other, and zeros or an editor's line end may follow the last.
      if (whole_ && (*stream_.next_in <= ' ' && *stream_.next_in != gzip_mark.front())) {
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
      check_growth(name_, "gzip", std::min(packed(), most_packed_), text_.size() + chunk_size);
      text_.append(chunk_, 0, chunk_size - stream_.avail_out);
    }
  }

  [[nodiscard]] std::size_t packed() const { return consumed_ - stream_.avail_in; }

  std::string finish() {
    if (!whole_) fail("the gzip data is cut short");
    return std::move(text_);
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    refuse_file(fmt::format("{}:{}", name_, std::ranges::count(text_, '\n') + 1), cause);
  }

  std::string_view name_;
  std::size_t most_packed_;
  z_stream stream_{};
  std::string chunk_ = std::string(chunk_size, '\0');
  std::string text_;
  std::size_t consumed_ = 0;
  bool whole_ = false;
};

void read_all(std::FILE* stream, File& file, std::size_t expected) {
  std::string chunk(chunk_size, '\0');
  std::optional<Inflater> inflater;
  for (bool first = true;; first = false) {
    const std::string_view got(chunk.data(), std::fread(chunk.data(), 1, chunk.size(), stream));
    if (std::ferror(stream) != 0)
      refuse_file(file.name, "cannot read it: " + std::generic_category().message(errno));
    if (first && got.starts_with(gzip_mark)) inflater.emplace(file.name, most_bytes());
    file.packed_size += got.size();
    if (inflater) {
      inflater->feed(got);
    } else {
      check_room(file.name, std::max(expected, file.packed_size));
      if (first) detail::reserve_large(file.bytes, expected);
      file.bytes += got;
    }
    if (got.size() < chunk.size()) break;
    if (first && got.find_first_not_of('\0') == std::string_view::npos)
      refuse_file(file.name, "it is binary, not text");
  }
  if (!inflater) return;
  file.bytes = inflater->finish();
  file.path.clear();
}

}  // namespace

void refuse_file(std::string_view name, std::string_view cause) {
  throw InvalidInput(fmt::format("{}: {}", printable(name), cause));
}

void check_room(std::string_view name, std::size_t size) {
  if (size > most_bytes())
    refuse_file(name, fmt::format("it holds more than {} bytes, the limit for the memory that is available",
                                  most_bytes()));
}

void check_growth(std::string_view name, std::string_view packing, std::size_t packed, std::size_t unpacked) {
  check_room(name, unpacked);
  if (unpacked > free_growth + most_expansion * packed) {
    refuse_file(
        name,
        fmt::format(
            "the {} data grows more than {} times, which few real graphs do; unpack it first if it is one",
            packing, most_expansion));
  }
}

std::string extension_of(std::string_view name) {
  std::filesystem::path path = lowered(name);
  if (is_one_of(path.extension().string(), {".gz", ".bz2", ".xz", ".zst"})) path.replace_extension();
  return path.extension().string();
}

bool is_compressed(std::string_view bytes) {
  return bytes.starts_with(gzip_mark) || !other_compression_of(bytes).empty();
}

File File::load(const std::filesystem::path& path) {
  File file{{}, path == "-" ? "standard input" : path.string()};
  if (path == "-") {
    read_all(stdin, file, 0);
    return file;
  }
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!stream) refuse_file(file.name, "cannot open it: " + std::generic_category().message(errno));
  std::error_code unknown;
  const auto size = std::filesystem::file_size(path, unknown);
  if (!unknown) file.path = path;
  read_all(stream.get(), file, unknown ? 0 : size);
  return file;
}

void File::decompress() {
  for (std::size_t layers = 0; is_compressed(bytes); ++layers) {
    if (layers == deepest_packing)
      refuse_file(name, fmt::format("it is compressed more than {} times over", layers));
    path.clear();
    if (!bytes.starts_with(gzip_mark)) {
      bytes = decompressed(*this);
      continue;
    }
    Inflater inflater(name, packed_size);
    for (std::size_t at = 0; at < bytes.size(); at += chunk_size)
      inflater.feed(std::string_view(bytes).substr(at, chunk_size));
    bytes = inflater.finish();
  }
}

}  // namespace agents::files
