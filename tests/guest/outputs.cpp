// Writing a file takes nothing from it but its bytes.
#include <sys/stat.h>
#include <sys/xattr.h>

#include "agents/detail/atomic_file.hpp"
#include "support/common.hpp"
#include "support/process.hpp"

namespace {

std::ptrdiff_t files_in(const Scratch& folder) {
  return std::ranges::distance(std::filesystem::directory_iterator(folder / ""));
}

}  // namespace

TEST_CASE("Output to an open descriptor goes after what is there", "[guest]") {
  const Scratch folder;
  std::filesystem::create_symlink("/dev/stdout", folder / "link");
  const std::string stream = GENERATE("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link");
  const std::string redirection = GENERATE(">>", ">");
  Process shell(
      {"sh", "-c",
       R"(cd "$1" && { echo before; "$0" pagerank - --plot "$2"; echo after; } )" + redirection + "log",
       AGENTS_PROGRAM, folder / "", stream},
      "0 1\n1 2\n");
  REQUIRE(shell.wait() == 0);
  const auto log = contents_of(folder / "log");
  CHECK(log.starts_with("before\n"));
  CHECK(log.find("converged") < log.find("<svg"));
  CHECK(log.ends_with("</svg>\nafter\n"));
}

TEST_CASE("A file that is replaced keeps its links, owner, mode and attributes", "[guest]") {
  const Scratch folder;
  const auto path = folder.write("file", "a long old text");
  const bool has_twin = GENERATE(false, true);
  if (has_twin) std::filesystem::create_hard_link(path, folder / "twin");
  std::filesystem::create_symlink("file", folder / "link");
  const auto owner = geteuid() == 0 ? 1234 : geteuid();
  const auto group = geteuid() == 0 ? 567 : getegid();
  REQUIRE(chown(path.c_str(), owner, group) == 0);
  REQUIRE(chmod(path.c_str(), 0640) == 0);
  const bool has_attribute = setxattr(path.c_str(), "user.origin", "lab", 3, 0) == 0;

  detail::replace_file(folder / "link", "new");
  CHECK(contents_of(path) == "new");
  if (has_twin) CHECK(contents_of(folder / "twin") == "new");
  CHECK(std::filesystem::is_symlink(folder / "link"));
  struct stat now{};
  REQUIRE(stat(path.c_str(), &now) == 0);
  CHECK(std::tuple(now.st_uid, now.st_gid, now.st_mode & 07777, now.st_nlink) ==
        std::tuple(owner, group, 0640U, has_twin ? 2U : 1U));
  if (has_attribute) CHECK(getxattr(path.c_str(), "user.origin", nullptr, 0) == 3);
  CHECK(files_in(folder) == (has_twin ? 3 : 2));

  std::filesystem::create_symlink("unborn", folder / "ahead");
  detail::replace_file(folder / "ahead", "born");
  CHECK(contents_of(folder / "unborn") == "born");
}

TEST_CASE("A writer that is killed leaves the old file, and nothing for good", "[guest]") {
  const Scratch folder;
  const auto path = folder.write("file", "old");
  CHECK(Process({AGENTS_HOST, "die-writing", path}).wait() == -SIGKILL);
  CHECK(contents_of(path) == "old");
  detail::Draft first(path);
  detail::replace_file(path, "second");
  first.append("first");
  first.commit();
  CHECK(contents_of(path) == "first");
  CHECK(files_in(folder) == 1);
}

TEST_CASE("The folder is synced after the rename, and a draft that was left there is removed", "[guest]") {
  const Scratch folder;
  const auto input = folder.write("path.txt", "0 1\n1 2\n");
  const auto traced = [&](const std::string& option) {
    Process run({"env", "ASAN_OPTIONS=detect_leaks=0", "strace", "-y", "-e", option, AGENTS_PROGRAM,
                 "pagerank", input, "-o", folder / "out.csv"});
    run.wait();
    return run.err();
  };
  traced("inject=/^rename:signal=KILL");
  REQUIRE(files_in(folder) == 2);
  REQUIRE_FALSE(std::filesystem::exists(folder / "out.csv"));
  const auto calls = traced("trace=fsync,/^rename");
  CHECK(files_in(folder) == 2);
  CHECK(std::filesystem::exists(folder / "out.csv"));
  CHECK_THAT(calls.substr(calls.find("rename")),
             Contains("fsync(") && Contains(std::filesystem::canonical(folder / "").string() + ">)"));
}
