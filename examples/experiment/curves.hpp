#pragma once

#include <array>
#include <ostream>
#include <string_view>

inline constexpr std::array<std::string_view, 7> methods{"POWER", "SPGDA",    "SGDASchur", "SPGDA-1h",
                                                         "PGDA",  "GDASchur", "PGDA-1h"};
inline constexpr std::array powers{2, 3, 4};
inline constexpr int iterations = 4000;
inline constexpr int interval = 40;
inline constexpr int samples = iterations / interval + 1;

/// The base-10 logarithms of the normalised iterate's error (CE) and residue (NR).
using Sample = std::array<double, 2>;
using Curve = std::array<Sample, samples>;
/// By power, then by method.
using Curves = std::array<std::array<Curve, methods.size()>, powers.size()>;

void write_figure(std::ostream& out, const Curves& curves, int trials);
