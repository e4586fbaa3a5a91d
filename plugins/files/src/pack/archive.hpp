#pragma once

#include <optional>
#include <span>

#include "pack/file.hpp"

// Tar and zip, and every compression but gzip, through libarchive and in memory.
namespace agents::files {

/// "bzip2", "xz" or "zstd", or else empty.
std::string_view other_compression_of(std::string_view bytes);
std::string decompressed(const File& file);

bool is_zip(std::string_view bytes);
bool is_tar(std::string_view bytes);

/// The regular files in an archive, which must outlive this.
class Archive {
 public:
  explicit Archive(const File& file);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  [[nodiscard]] File extract(std::size_t member) const;

 private:
  const File& file_;
  std::vector<std::string> names_;
};

}  // namespace agents::files
