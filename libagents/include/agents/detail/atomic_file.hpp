#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string_view>

namespace agents::detail {

/// Replaces a file in one step: whatever happens, it holds the old bytes or the new, and no other file is
/// left. A file with hard links, or whose owner we cannot give, is overwritten from the finished draft
/// instead. A pipe, a device or an open descriptor such as /dev/stdout is written to. Everything here throws
/// Error.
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

  void open_draft();
  /// Gives the draft a name beside the target. `create` fails with EEXIST if the name is taken.
  void claim_name(const std::function<bool(const char*)>& create);
  void copy_over_target();

  std::filesystem::path path_;
  /// Empty for a stream.
  std::filesystem::path target_;
  /// The draft's name, once it has one.
  std::filesystem::path beside_;
  bool is_old_file_whole_ = false;
  bool is_in_place_ = false;
  int file_ = -1;
};

inline void replace_file(const std::filesystem::path& path, std::string_view bytes) {
  Draft draft(path);
  draft.append(bytes);
  draft.commit();
}

}  // namespace agents::detail
