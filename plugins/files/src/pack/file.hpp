#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace agents::files {

/// Bytes in memory, from a file or from within one.
struct File {
  std::string bytes;
  /// For messages. Its extension suggests the format.
  std::string name;
  /// Where these very bytes lie on disk, if they do.
  std::filesystem::path path{};
  std::vector<std::string> notes{};
  /// The size of the outermost file, which bounds what may come out of it.
  std::size_t packed_size = bytes.size();

  static File load(const std::filesystem::path& path);
  /// Undoes gzip, bzip2, xz and zstd.
  void decompress();
};

/// In lower case, with its dot, and beneath that of any compression.
std::string extension_of(std::string_view name);
bool is_compressed(std::string_view bytes);

[[noreturn]] void refuse_file(std::string_view name, std::string_view cause);
/// Refuses a size that there is no memory for.
void check_room(std::string_view name, std::size_t size);
/// Also refuses growth that no real data shows. `packing` is the name of what is undone.
void check_growth(std::string_view name, std::string_view packing, std::size_t packed, std::size_t unpacked);

}  // namespace agents::files
