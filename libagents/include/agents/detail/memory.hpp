#pragma once

#include <cstddef>

namespace agents::detail {

/// The least of the machine's memory, the process's address-space limit and its control group's limit.
std::size_t usable_memory();
/// The same for one of so many processes that share the machine and the control group.
std::size_t memory_for_one_of(std::size_t processes);
/// The processors that it may run on, or its control group's quota, rounded up, if that is less.
std::size_t usable_cores();

}  // namespace agents::detail
