#pragma once

#include "read/builder.hpp"
#include "text/numbers.hpp"
#include "text/table.hpp"

namespace agents::files {

/// Large files are mostly lines of two small numbers and perhaps a weight. This takes those on all threads,
/// with their numbers for ends, and leaves the table at the first line of any other kind.
void take_plain_rows(const Source& source, Table& table, Numbers* weights, std::uint64_t highest,
                     GraphBuilder& builder);

}  // namespace agents::files
