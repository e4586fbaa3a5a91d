#include "agents/detail/atomic_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include <charconv>
#include <vector>

#include "support/descriptor.hpp"
#include "support/hash.hpp"
#include "support/text.hpp"

namespace agents::detail {
namespace {

namespace fs = std::filesystem;

bool names_descriptor(const fs::path& path) {
  return path.native().starts_with("/proc/") && path.parent_path().filename() == "fd";
}

/// Follows links, even to a file that does not exist, but not from a descriptor to the file that it has open.
fs::path destination_of(fs::path path) {
  constexpr int most_links = 40;  // as many as Linux follows
  for (int links = 0; links < most_links; ++links) {
    std::error_code error;
    const auto folder = fs::canonical(path.has_parent_path() ? path.parent_path() : ".", error);
    if (error) break;
    path = folder / path.filename();
    const auto next = fs::read_symlink(path, error);
    if (error || names_descriptor(path)) break;
    path = folder / next;
  }
  return path;
}

/// One of our own descriptors is shared, so that its position moves on.
int open_stream(const fs::path& path) {
  std::error_code error;
  const auto name = path.filename().string();
  int number = -1;
  std::from_chars(name.data(), name.data() + name.size(), number);
  if (names_descriptor(path) && path.native().starts_with((fs::canonical("/proc/self", error) / "").native()))
    return ::fcntl(number, F_DUPFD_CLOEXEC, 0);
  return ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
}

/// Among them are its access lists.
void copy_attributes(const fs::path& from, int to) {
  constexpr std::size_t most = 65'536;
  std::vector<char> names(most + 1);
  std::vector<char> value(most);
  const auto size = ::listxattr(from.c_str(), names.data(), most);
  for (const char* name = names.data(); name - names.data() < size;
       name += std::string_view(name).size() + 1) {
    if (const auto length = ::getxattr(from.c_str(), name, value.data(), most); length >= 0)
      ::fsetxattr(to, name, value.data(), static_cast<std::size_t>(length), 0);
  }
}

bool is_at(int file, const fs::path& path) {
  struct stat open{};
  struct stat named{};
  return ::fstat(file, &open) == 0 && ::lstat(path.c_str(), &named) == 0 && open.st_ino == named.st_ino;
}

/// A draft is locked for as long as its writer lives.
bool remove_if_abandoned(const fs::path& draft) {
  const Descriptor file(::open(draft.c_str(), O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
  return file && ::flock(file.get(), LOCK_EX | LOCK_NB) == 0 && is_at(file.get(), draft) &&
         ::unlink(draft.c_str()) == 0;
}

std::string path_of_descriptor(int file) { return text("/proc/self/fd/", file); }

}  // namespace

Draft::Draft(fs::path path) : path_(std::move(path)) {
  const auto destination = destination_of(path_);
  struct stat old{};
  const bool exists = ::stat(destination.c_str(), &old) == 0;
  require(exists || errno != ELOOP);
  if (names_descriptor(destination) || (exists && !S_ISREG(old.st_mode))) {
    file_ = open_stream(destination);
    require(file_ >= 0);
    return;
  }
  target_ = destination;
  is_old_file_whole_ = exists;
  open_draft();
  if (!exists) return;
  is_in_place_ = ::fchown(file_, old.st_uid, old.st_gid) != 0 || old.st_nlink > 1;
  ::fchmod(file_, old.st_mode & 07777);
  copy_attributes(target_, file_);
}

void Draft::open_draft() {
  // A file without a name goes with its process, but not every file system has them.
  Descriptor file(::open(target_.parent_path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666));
  if (file && ::access(path_of_descriptor(file.get()).c_str(), F_OK) == 0) {
    ::flock(file.get(), LOCK_EX);
  } else {
    claim_name([&](const char* name) {
      file = Descriptor(::open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
      if (!file) return false;
      ::flock(file.get(), LOCK_EX);
      // Before it was locked, another writer may have taken it for abandoned.
      const bool is_ours = is_at(file.get(), name);
      errno = EEXIST;
      return is_ours;
    });
  }
  file_ = file.release();
}

void Draft::claim_name(const std::function<bool(const char*)>& create) {
  // The names follow from the target's, so the next writer finds what a killed one has left.
  const auto own_name = target_.filename().string();
  const auto stem = Fingerprint().add(std::span(own_name)).value();
  for (unsigned serial = 0;;) {
    const auto name = target_.parent_path() / text(".eigenagents-", stem, "-", serial, ".tmp");
    if (create(name.c_str())) return void(beside_ = name);
    require(errno == EEXIST);
    if (!remove_if_abandoned(name)) ++serial;
  }
}

Draft::~Draft() {
  if (!beside_.empty()) ::unlink(beside_.c_str());
  if (file_ >= 0) ::close(file_);
}

void Draft::require(bool succeeded) const {
  if (succeeded) return;
  const auto reason = reason_for();
  throw Error(text("cannot write ", path_.string(), ": ", reason,
                   is_old_file_whole_ ? "; the old file is unchanged" : ""));
}

void Draft::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(file_, bytes.data(), bytes.size());
    require(written >= 0 || errno == EINTR);
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void Draft::overwrite(std::uint64_t offset, std::string_view bytes) {
  const bool is_shared = target_.empty() && names_descriptor(destination_of(path_));
  errno = ESPIPE;
  require(!is_shared);
  require(::lseek(file_, static_cast<off_t>(offset), SEEK_SET) >= 0);
  append(bytes);
  require(::lseek(file_, 0, SEEK_END) >= 0);
}

void Draft::copy_over_target() {
  const Descriptor target(::open(target_.c_str(), O_WRONLY | O_CLOEXEC));
  require(static_cast<bool>(target));
  const auto size = ::lseek(file_, 0, SEEK_END);
  require(size == 0 || ::fallocate(target.get(), FALLOC_FL_KEEP_SIZE, 0, size) == 0 ||
          (errno != ENOSPC && errno != EDQUOT));
  is_old_file_whole_ = false;
  for (off_t copied = 0; copied < size;)
    require(::sendfile(target.get(), file_, &copied, static_cast<std::size_t>(size - copied)) > 0 ||
            errno == EINTR);
  require(::ftruncate(target.get(), size) == 0 && ::fsync(target.get()) == 0);
}

void Draft::commit() {
  if (target_.empty()) return require(::close(std::exchange(file_, -1)) == 0);
  require(::fsync(file_) == 0);
  if (beside_.empty()) {
    claim_name([&](const char* name) {
      return ::linkat(AT_FDCWD, path_of_descriptor(file_).c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
  }
  if (is_in_place_) return copy_over_target();
  if (::rename(beside_.c_str(), target_.c_str()) != 0) {
    // As it is for a single file that is mounted into a container.
    require(errno == EBUSY);
    return copy_over_target();
  }
  beside_.clear();
  is_old_file_whole_ = false;
  // Only this makes the new name outlast a power cut.
  const Descriptor folder(::open(target_.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  require(!folder || ::fsync(folder.get()) == 0 || errno == EINVAL);
}

}  // namespace agents::detail
