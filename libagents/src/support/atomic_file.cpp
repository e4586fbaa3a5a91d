#include "agents/detail/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <system_error>
#include <utility>

#include "support/text.hpp"

namespace agents::detail {

Draft::Draft(std::filesystem::path path) : path_(std::move(path)) {
  struct stat old{};
  const bool exists = ::stat(path_.c_str(), &old) == 0;
  had_file_ = exists && S_ISREG(old.st_mode);
  if (exists && !had_file_) {
    file_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
    require(file_ >= 0);
    return;
  }
  std::error_code unresolved;
  target_ = std::filesystem::canonical(path_, unresolved);
  if (unresolved) target_ = path_;
  static std::atomic<unsigned> serial;
  do {
    beside_ = target_.parent_path() / text(".eigenagents-", ::getpid(), "-", serial++, ".tmp");
    file_ = ::open(beside_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (file_ < 0 && errno == EEXIST);
  require(file_ >= 0);
  if (exists) ::fchmod(file_, old.st_mode & 0777);
}

Draft::~Draft() {
  if (file_ >= 0) ::close(file_);
  if (!beside_.empty()) ::unlink(beside_.c_str());
}

void Draft::require(bool succeeded) const {
  if (succeeded) return;
  const auto reason = std::generic_category().message(errno);
  throw Error(
      text("cannot write ", path_.string(), ": ", reason, had_file_ ? "; the old file is unchanged" : ""));
}

void Draft::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(file_, bytes.data(), bytes.size());
    require(written >= 0 || errno == EINTR);
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void Draft::overwrite(std::uint64_t offset, std::string_view bytes) {
  require(::lseek(file_, static_cast<off_t>(offset), SEEK_SET) >= 0);
  append(bytes);
  require(::lseek(file_, 0, SEEK_END) >= 0);
}

void Draft::commit() {
  require(beside_.empty() || ::fsync(file_) == 0);
  require(::close(std::exchange(file_, -1)) == 0);
  require(beside_.empty() || ::rename(beside_.c_str(), target_.c_str()) == 0);
  beside_.clear();
}

}  // namespace agents::detail
