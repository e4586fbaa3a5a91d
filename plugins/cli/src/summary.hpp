#pragma once

#include "request.hpp"

namespace agents::cli {

/// A few lines on how the run went, and the vertices with the largest values.
void print_summary(const Result& result, const Dataset& dataset, double read_seconds, Command command);

/// What was asked, and of which file.
std::string title_of(const Request& request);

}  // namespace agents::cli
