#pragma once

#include <span>

#include "support/lanes.hpp"

// Products of tall blocks, on one tile. Small matrices are stored by rows.
namespace agents::detail {

/// out = a' b. Floats are added up over a few rows, and those sums in double precision.
template <Real R>
void inner_products(Block<R> a, Block<R> b, std::size_t begin, std::size_t end, double* out);

/// y = diag(d) x, or a copy of x if d is null.
template <Real R>
void scale_rows(const double* d, Block<R> x, Block<R> y, std::size_t begin, std::size_t end);

/// y -= x diag(values). `squares` gets the squared length of each of y's columns.
void subtract_and_measure(Block<double> x, const double* values, Block<double> y, std::size_t begin,
                          std::size_t end, double* squares);

enum class Update : std::uint8_t { replace, add };

/// y = x diag(factors), rounded. The factors must bring the columns near to unit length: values that are
/// negligible beside that become 0, since subnormal numbers are slow.
void round_to_single(Block<double> x, const double* factors, Block<float> y, std::size_t begin,
                     std::size_t end);
/// Sets y to x, or adds x to it.
void extend_to_double(Block<float> x, Block<double> y, Update update, std::size_t begin, std::size_t end);

/// Sets or adds to the outputs, side by side, the inputs side by side times `weights`. The same block may be
/// among both.
template <Real R>
void combine(std::span<const Block<R>> inputs, const R* weights, std::span<const Block<R>> outputs,
             Update update, std::size_t begin, std::size_t end);

}  // namespace agents::detail
