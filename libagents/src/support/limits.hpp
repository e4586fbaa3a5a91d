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

}  // namespace agents::detail
