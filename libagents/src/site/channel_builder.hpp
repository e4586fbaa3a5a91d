#pragma once

#include <span>

#include "site/layout.hpp"

namespace agents::detail {

/// Appends the source to a layout whose order, tiles and sites are settled. `positions` inverts the order.
void add_channel(Layout& layout, const Source& source, std::span<const Index> positions, const Team& team);

}  // namespace agents::detail
