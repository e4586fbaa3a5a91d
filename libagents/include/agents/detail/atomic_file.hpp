#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace agents::detail {

/// Replaces a file in one step: whatever happens, it holds the old bytes or the new. A pipe or a device is
/// written to instead. Everything here throws Error.
class Draft {
 public:
  explicit Draft(std::filesystem::path path);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  /// Discards a draft that was not committed.
  ~Draft();

  void append(std::string_view bytes);
  /// Not for a pipe.
  void overwrite(std::uint64_t offset, std::string_view bytes);
  void commit();

 private:
  /// Throws with errno's reason, unless the call succeeded.
  void require(bool succeeded) const;

  std::filesystem::path path_;
  /// Both are empty for a pipe or a device.
  std::filesystem::path target_;
  std::filesystem::path beside_;
  bool had_file_ = false;
  int file_ = -1;
};

inline void replace_file(const std::filesystem::path& path, std::string_view bytes) {
  Draft draft(path);
  draft.append(bytes);
  draft.commit();
}

}  // namespace agents::detail
