#pragma once

#include "agents/vector.hpp"

// Vectors that one process holds whole. `RowMap` has the same for those that ranks may share.
namespace agents::detail {

/// y += factor x. y becomes complex if it must.
void add_multiple(Vector& y, Complex factor, const Vector& x);
Vector scaled(const Vector& x, Complex factor);
Vector conjugated(Vector x);
Vector real_part(Vector x);
/// Real if all its imaginary parts are 0.
Vector narrowed(Vector x);
/// Each entry times the real mask's.
Vector masked(Vector x, const Vector& mask);

/// The sum of conj(a) b.
Complex dot(const Vector& a, const Vector& b);
/// The 2-norm, without overflow or underflow.
double norm(const Vector& x);
bool is_finite(const Vector& x);

}  // namespace agents::detail
