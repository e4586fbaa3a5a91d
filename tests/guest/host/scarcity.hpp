#pragma once

#include <cstdint>
#include <string_view>

namespace agents::testing {

/// Solves on the engine of this name again and again, with a later allocation failing each time. Prints
/// "recovered" if every solve has ended, none with a wrong answer, and the engine still works.
void fail_allocations(std::string_view name);

/// Solves once, while the system lets only so many more threads run. Prints "right", or the complaint.
void fail_thread_starts(std::string_view name, std::int64_t granted);

}  // namespace agents::testing
