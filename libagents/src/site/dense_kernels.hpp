#pragma once

#include <span>

#include "support/block.hpp"

// Products of tall blocks, on one tile. Small matrices are stored by rows.
namespace agents::detail {

/// out = a' b
void inner_products(Block<double> a, Block<double> b, std::size_t begin, std::size_t end, double* out);

/// y = diag(d) x, or a copy of x if d is null.
void scale_rows(const double* d, Block<double> x, Block<double> y, std::size_t begin, std::size_t end);

/// y -= x diag(values). `squares` gets the squared length of each of y's columns.
void subtract_and_measure(Block<double> x, const double* values, Block<double> y, std::size_t begin,
                          std::size_t end, double* squares);

enum class Update : std::uint8_t { replace, add };

/// Sets or adds to the outputs, side by side, the inputs side by side times `weights`. The same block may be
/// among both.
void combine(std::span<const Block<double>> inputs, const double* weights,
             std::span<const Block<double>> outputs, Update update, std::size_t begin, std::size_t end);

}  // namespace agents::detail
