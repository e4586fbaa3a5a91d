#pragma once

#include <cmath>
#include <filesystem>

namespace agents::detail {

struct GroupLimits {
  double bytes = HUGE_VAL;
  double cores = HUGE_VAL;
};

/// The tightest among the process's control groups, of either version, and their ancestors. `root` is the
/// folder that holds proc/ and sys/.
GroupLimits limits_of_control_groups(const std::filesystem::path& root = "/");

/// Whether the system would grant so many more bytes now. None is touched.
bool can_allocate(double bytes);

/// Whether the system would start so many more threads now. A stack size of 0 is the usual one.
bool can_start_threads(std::size_t count, std::size_t stack_bytes = 0);

}  // namespace agents::detail
