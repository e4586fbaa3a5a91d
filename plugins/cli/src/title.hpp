#pragma once

#include "request.hpp"

namespace agents::cli {

/// What was asked, and of which file, for the top of a plot.
std::string title_of(const Request& request);

}  // namespace agents::cli
