#include "support/limits.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <fstream>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "agents/detail/memory.hpp"

namespace agents::detail {
namespace {

/// A file's first two numbers. "max", -1 and a missing file all mean no limit.
std::array<double, 2> limits_in(const std::filesystem::path& path) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::array<double, 2> numbers{};
  for (auto& number : numbers) number = file >> number && number > 0 ? number : HUGE_VAL;
  return numbers;
}

/// Each file is opened only where it can be, since a process that solves one small problem notices the time.
void tighten(GroupLimits& limits, const std::filesystem::path& group, std::string_view controller) {
  const auto first_in = [&](const char* name) { return limits_in(group / name)[0]; };
  if (controller != "cpu")
    limits.bytes =
        std::min(limits.bytes, first_in(controller.empty() ? "memory.max" : "memory.limit_in_bytes"));
  if (controller == "memory") return;
  const auto [quota, period] = controller.empty()
                                   ? limits_in(group / "cpu.max")
                                   : std::array{first_in("cpu.cfs_quota_us"), first_in("cpu.cfs_period_us")};
  if (std::isfinite(period)) limits.cores = std::min(limits.cores, quota / period);
}

/// Finds a positive number once. A static's own guard is a lock, which a forked child might find held.
template <std::invocable Find>
double remembered(Find find) {
  static constinit std::atomic<double> known = 0;
  if (known == 0) known = find();
  return known;
}

GroupLimits own_limits() {
  std::optional<GroupLimits> read;
  const auto limits = [&] { return read ? *read : read.emplace(limits_of_control_groups()); };
  return {remembered([&] { return limits().bytes; }), remembered([&] { return limits().cores; })};
}

double host_memory() {
  return remembered([] {
    return std::min(own_limits().bytes, static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                            static_cast<double>(sysconf(_SC_PAGESIZE)));
  });
}

}  // namespace

GroupLimits limits_of_control_groups(const std::filesystem::path& root) {
  GroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  // A line is NUMBER:CONTROLLERS:/GROUP. Version 2 names no controllers.
  for (std::string line; std::getline(groups, line);) {
    const auto begin = line.find(':') + 1;
    const auto end = line.find(":/", begin);
    if (end == std::string::npos) continue;
    const auto controllers = line.substr(begin, end - begin);
    for (const std::string name : {"", "memory", "cpu"}) {
      if (("," + controllers + ",").find("," + name + ",") == std::string::npos) continue;
      for (const auto& mount : std::set{name, controllers}) {
        // A container sees its own group at the top, under whatever name the line gives it.
        for (std::filesystem::path group = line.substr(end + 2);; group = group.parent_path()) {
          tighten(limits, root / "sys/fs/cgroup" / mount / group, name);
          if (!group.has_relative_path()) break;
        }
      }
    }
  }
  return limits;
}

bool can_allocate(double bytes) {
  const auto size = static_cast<std::size_t>(bytes) + 1;
  auto* const memory =
      mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return memory != MAP_FAILED && munmap(memory, size) == 0;
}

bool can_start_threads(std::size_t count, std::size_t stack_bytes) {
  // A thread that has been joined still counts for a moment, so there must be room for both sets.
  const auto wanted = 2 * count;
  std::vector<pthread_t> threads(wanted);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (stack_bytes > 0) pthread_attr_setstacksize(&attributes, stack_bytes);
  // They all wait at this gate, so that they count against the limits together.
  static constexpr auto pass = [](auto* gate) -> decltype(gate) {
    const std::scoped_lock lock(*static_cast<std::mutex*>(gate));
    return nullptr;
  };
  std::mutex gate;
  std::size_t started = 0;
  for (const std::scoped_lock shut(gate);
       started < wanted && pthread_create(&threads[started], &attributes, pass, &gate) == 0;)
    ++started;
  for (std::size_t k = 0; k < started; ++k) pthread_join(threads[k], nullptr);
  pthread_attr_destroy(&attributes);
  return started == wanted;
}

std::size_t usable_cores() {
  cpu_set_t allowed;
  const double cores = sched_getaffinity(getpid(), sizeof allowed, &allowed) == 0
                           ? static_cast<unsigned>(CPU_COUNT(&allowed))
                           : std::thread::hardware_concurrency();
  return static_cast<std::size_t>(std::max(1.0, std::min(cores, std::ceil(own_limits().cores))));
}

std::size_t usable_memory() {
  return static_cast<std::size_t>(remembered([] {
    auto bytes = host_memory();
    for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
      if (rlimit limit{}; getrlimit(resource, &limit) == 0)
        bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
    return bytes;
  }));
}

std::size_t memory_for_one_of(std::size_t processes) {
  return std::min(usable_memory(), static_cast<std::size_t>(host_memory()) / processes);
}

}  // namespace agents::detail
