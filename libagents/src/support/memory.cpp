#include "agents/detail/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>

namespace agents::detail {
namespace {

std::size_t limit_in(const std::filesystem::path& path) {
  std::size_t limit = 0;
  return std::ifstream(path) >> limit ? limit : std::numeric_limits<std::size_t>::max();
}

std::size_t measure() {
  auto memory =
      static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0)
      memory = std::min<std::size_t>(memory, limit.rlim_cur);
  }
  memory = std::min(memory, limit_in("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::filesystem::path group = line.substr(4);; group = group.parent_path()) {
      memory = std::min(memory, limit_in("/sys/fs/cgroup" / group / "memory.max"));
      if (!group.has_relative_path()) break;
    }
  }
  return memory;
}

}  // namespace

std::size_t usable_memory() {
  static const auto memory = measure();
  return memory;
}

}  // namespace agents::detail
