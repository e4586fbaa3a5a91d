#include "pack/archive.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <clocale>
#include <memory>

#include "agents/files.hpp"
#include "text/escape.hpp"
#include "text/words.hpp"

namespace agents::files {
namespace {

/// libarchive gives names in the thread's locale, and none if that cannot spell them.
class Utf8Locale {
 public:
  Utf8Locale() : own_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), before_(uselocale(own_)) {}
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(before_);
    if (own_ != nullptr) freelocale(own_);
  }

 private:
  locale_t own_;
  locale_t before_;
};

/// One pass over the bytes.
class Unpacker {
 public:
  Unpacker(const File& file, std::string_view packing) : file_(file), packing_(packing) {
    auto* const own = reader_.get();
    if (own == nullptr) throw std::bad_alloc();
    const bool is_archive = packing == "zip" || packing == "tar";
    const auto support = packing == "zip"     ? archive_read_support_format_zip_seekable
                         : packing == "tar"   ? archive_read_support_format_tar
                         : packing == "bzip2" ? archive_read_support_filter_bzip2
                         : packing == "xz"    ? archive_read_support_filter_xz
                                              : archive_read_support_filter_zstd;
    // On a warning it would start another program.
    if (support(own) != ARCHIVE_OK)
      refuse_file(file.name, fmt::format("this system's libarchive cannot read {}", packing));
    if (!is_archive) {
      archive_read_support_format_raw(own);
      archive_read_support_format_empty(own);
    }
    if (archive_read_open_memory(own, file.bytes.data(), file.bytes.size()) != ARCHIVE_OK) fail();
  }

  /// Moves on to the next regular file, and gives its name.
  std::optional<std::string> next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(reader_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      if (status != ARCHIVE_OK && status != ARCHIVE_WARN) fail();
      if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry) != nullptr) continue;
      is_locked_ = archive_entry_is_encrypted(entry) != 0;
      const auto* const name = archive_entry_pathname(entry);
      const std::string_view whole = name != nullptr ? name : "unnamed";
      return std::string(whole.substr(whole.starts_with("./") ? 2 : 0));
    }
  }

  std::string read() {
    if (is_locked_) refuse_file(file_.name, "it needs a password; unpack it first");
    std::string bytes;
    std::string piece(std::size_t{1} << 16, '\0');
    while (const auto count = archive_read_data(reader_.get(), piece.data(), piece.size())) {
      if (count < 0) fail();
      check_growth(file_.name, packing_, file_.packed_size, bytes.size() + static_cast<std::size_t>(count));
      bytes.append(piece, 0, static_cast<std::size_t>(count));
    }
    return bytes;
  }

 private:
  [[noreturn]] void fail() const {
    const auto* const cause = archive_error_string(reader_.get());
    refuse_file(file_.name,
                fmt::format("the {} data is damaged or cut short{}{}", packing_, cause != nullptr ? ": " : "",
                            printable(trimmed(cause != nullptr ? cause : ""))));
  }

  const File& file_;
  std::string_view packing_;
  Utf8Locale locale_;
  std::unique_ptr<archive, decltype(&archive_read_free)> reader_{archive_read_new(), archive_read_free};
  bool is_locked_ = false;
};

}  // namespace

std::string_view other_compression_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("BZh") && bytes.size() >= 10 &&
      (bytes.substr(4, 6) == "1AY&SY" || bytes.substr(4, 6) == "\x17rE8P\x90"))
    return "bzip2";
  if (bytes.starts_with("\xfd\x37zXZ\0"sv)) return "xz";
  // The parallel compressor begins with a frame that is to be skipped.
  return bytes.starts_with("\x28\xb5\x2f\xfd") || bytes.starts_with("P*M\x18") ? "zstd" : "";
}

std::string decompressed(const File& file) {
  Unpacker unpacker(file, other_compression_of(file.bytes));
  auto bytes = unpacker.next() ? unpacker.read() : "";
  if (bytes == file.bytes)
    refuse_file(file.name, fmt::format("the {} data is damaged or cut short", other_compression_of(bytes)));
  return bytes;
}

bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04") || bytes.starts_with("PK\x05\x06");
}

bool is_tar(std::string_view bytes) {
  if (bytes.size() < 512 || bytes[99] != 0)
    return bytes.size() >= 512 && bytes.substr(257, 5) == "ustar" && bytes[154] == 0;
  // The oldest kind has no mark, but every header has its bytes' sum in octal.
  unsigned sum = 8 * ' ';
  unsigned stated = 0;
  for (std::size_t k = 0; k < 512; ++k) {
    if (k < 148 || k >= 156) sum += static_cast<unsigned char>(bytes[k]);
    if (k >= 148 && k < 156 && is_digit(bytes[k]))
      stated = 8 * stated + static_cast<unsigned>(bytes[k] - '0');
  }
  return sum == stated;
}

Archive::Archive(const File& file) : file_(file) {
  Unpacker unpacker(file, is_zip(file.bytes) ? "zip" : "tar");
  while (auto name = unpacker.next()) names_.push_back(*std::move(name));
}

std::optional<std::size_t> Archive::find(std::string_view name) const {
  const auto found =
      std::ranges::find_if(names_, [&](const std::string& own) { return same_word(own, name); });
  return found != names_.end() ? std::optional<std::size_t>(found - names_.begin()) : std::nullopt;
}

File Archive::extract(std::size_t member) const {
  Unpacker unpacker(file_, is_zip(file_.bytes) ? "zip" : "tar");
  for (std::size_t k = 0; k <= member; ++k) unpacker.next();
  return {unpacker.read(), file_.name + "/" + names_.at(member), {}, file_.notes, file_.packed_size};
}

}  // namespace agents::files
