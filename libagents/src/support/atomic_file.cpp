#include "agents/detail/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <system_error>

#include "support/text.hpp"

namespace agents::detail {
namespace {

namespace fs = std::filesystem;

/// Writes, syncs if asked, and closes. Gives errno, or 0.
int write_and_close(int file, std::string_view bytes, bool sync) {
  int error = 0;
  while (error == 0 && !bytes.empty()) {
    const auto written = ::write(file, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno != EINTR) {
      error = errno;
    }
  }
  if (error == 0 && sync && ::fsync(file) != 0) error = errno;
  if (::close(file) != 0 && error == 0) error = errno;
  return error;
}

int write_beside_and_rename(const fs::path& target, std::string_view bytes, const struct stat* old) {
  static std::atomic<unsigned> serial;
  fs::path draft;
  int file = -1;
  do {
    draft = target.parent_path() / text(".eigenagents-", ::getpid(), "-", serial++, ".tmp");
    file = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (file < 0 && errno == EEXIST);
  if (file < 0) return errno;
  if (old != nullptr) ::fchmod(file, old->st_mode & 0777);
  int error = write_and_close(file, bytes, true);
  if (error == 0 && ::rename(draft.c_str(), target.c_str()) != 0) error = errno;
  if (error != 0) ::unlink(draft.c_str());
  return error;
}

}  // namespace

void replace_file(const fs::path& path, std::string_view bytes) {
  struct stat old{};
  const bool exists = ::stat(path.c_str(), &old) == 0;
  const bool regular = exists && S_ISREG(old.st_mode);
  int error = 0;
  if (exists && !regular) {
    // A pipe or a device is written to, not replaced.
    const int file = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
    error = file < 0 ? errno : write_and_close(file, bytes, false);
  } else {
    std::error_code unresolved;
    const auto linked = fs::canonical(path, unresolved);
    error = write_beside_and_rename(unresolved ? path : linked, bytes, exists ? &old : nullptr);
  }
  if (error == 0) return;
  throw Error(text("cannot write ", path.string(), ": ", std::generic_category().message(error),
                   regular ? "; the old file is unchanged" : ""));
}

}  // namespace agents::detail
