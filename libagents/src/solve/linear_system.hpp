#pragma once

#include "solve/inquiry.hpp"

namespace agents::detail {

/// Solves M x = b for a nonsingular M-matrix M, to |b - M x| <= tolerance: by conjugate gradients if
/// M is symmetric and by BiCGSTAB if not, with CGLS to fall back on.
Outcome solve_m_matrix(Inquiry& inquiry, Placement& m, Symmetry symmetry, const Vector& b,
                       const Vector& start, double tolerance);

}  // namespace agents::detail
