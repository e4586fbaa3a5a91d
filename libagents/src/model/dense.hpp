#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "agents/names.hpp"
#include "agents/vector.hpp"

// Whole vectors, as the caller holds them before and after a run.
namespace agents::detail {

/// The sum of conj(a) b.
Complex dot(const Vector& a, const Vector& b);
/// The 2-norm, without overflow or underflow.
double norm(const Vector& x);
bool is_finite(const Vector& x);
/// Neither zero, nor with NaN or infinity.
inline bool is_usable(const Vector& x) { return norm(x) > 0 && is_finite(x); }
/// y += factor x. y becomes complex if it must.
void add_multiple(Vector& y, Complex factor, const Vector& x);
Vector scaled(const Vector& x, Complex factor);
Vector conjugated(Vector x);
/// Between the two at unit length and in the same phase.
double distance(const Vector& a, const Vector& b);
/// x(i) is uniform on [low, low + 1), and depends only on the seed and i.
Vector random_vector(std::size_t size, std::uint64_t seed, double low = 0);
/// A finite, nonzero x at unit length, with its first entry within 1e-6 of the largest real and positive.
Vector canonical(Vector x);
/// Removes from x its parts along the orthonormal `basis`.
void orthogonalise(Vector& x, std::span<const Vector> basis);
/// Refuses a vector of the wrong size, or with NaN or infinity.
void check_vector(const Vector& x, std::string_view what, std::size_t size, const Names& names);

}  // namespace agents::detail
