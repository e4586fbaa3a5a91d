#pragma once

#include <cstddef>

namespace agents::detail {

/// The least of the machine's memory, the process's address-space limit and its control group's limit.
std::size_t usable_memory();

}  // namespace agents::detail
