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

/// The member that `wanted` names or numbers, if any. A name may lack its folders. What follows it after a
/// slash names a member within that one, and is left in `wanted`.
std::optional<std::size_t> take_member(std::span<const std::string> names, std::string& wanted);
/// Lists the members, of which `kind` is the plural, and names the option.
[[noreturn]] void refuse_choice(std::string_view file, std::string_view kind,
                                std::span<const std::string> names, std::string_view wanted);
/// The wanted one, or the only one.
std::size_t choose_member(std::string_view file, std::string_view kind, std::span<const std::string> names,
                          std::string wanted);

}  // namespace agents::files
