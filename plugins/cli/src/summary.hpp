#pragma once

#include "request.hpp"

namespace agents::cli {

/// Prints a key and its value, in two columns.
void line(std::string_view key, std::string_view value);
/// To so many significant digits, with no imaginary part if that is 0.
std::string number(Complex value, int digits);

/// A few lines on how the run went, and the vertices with the largest values.
void print_summary(const Result& result, const Dataset& dataset, double read_seconds, Command command);

}  // namespace agents::cli
