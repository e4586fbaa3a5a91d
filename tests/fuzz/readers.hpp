#pragma once

#include <string_view>

namespace agents::testing {

/// Gives the bytes to every reader that we wrote. Refusing them is fine; anything else that is thrown is a
/// fault.
void read_in_every_way(std::string_view bytes);

}  // namespace agents::testing
