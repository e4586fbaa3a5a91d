#pragma once

#include "model/space.hpp"

// Vectors that one process holds whole. `Space` has the same for those that ranks may share.
namespace agents::detail {

/// y += factor x. y becomes complex if it must.
void add_multiple(Vector& y, Complex factor, const Vector& x);
Vector scaled(const Vector& x, Complex factor);
Vector conjugated(Vector x);

/// The sum of conj(a) b.
Complex dot(const Vector& a, const Vector& b);
/// The 2-norm, without overflow or underflow.
double norm(const Vector& x);
bool is_finite(const Vector& x);

inline bool is_usable(const Vector& x) { return Space(x.size()).is_usable(x); }
inline double distance(const Vector& a, const Vector& b) { return Space(a.size()).distance(a, b); }
inline Vector canonical(const Vector& x) { return Space(x.size()).canonical(x); }
inline Vector random_vector(std::size_t size, std::uint64_t seed, double low = 0) {
  return Space(size).random(seed, low);
}

}  // namespace agents::detail
