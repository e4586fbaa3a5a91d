#pragma once

#include <cstdint>

#include "support/interrupt.hpp"

namespace agents::detail {

/// Why a run stopped. It is a claim, of which `verify/` makes a status. Checkpoints store the numbers.
enum class Ending : std::uint8_t {
  reached,     ///< the method's own stopping rule was met
  completed,   ///< a fixed number of iterations ran
  exhausted,   ///< the iteration limit came first
  vanished,    ///< the iterate shrank to nothing
  grew,        ///< the iterate's Q-norm grew, or it overflowed
  indefinite,  ///< conjugate gradients met a direction of negative curvature
  stalled,
  interrupted,
  lost,      ///< no worker is left
  declined,  ///< the method does not suit the matrix, or would be slow
};

/// For a number from a file or the wire.
constexpr bool is_known(Ending ending) { return static_cast<int>(ending) < 10; }

/// Whether the run was ended from outside, or by its limit, so that no other should follow it.
constexpr bool is_cut_short(Ending ending) {
  return ending == Ending::exhausted || ending == Ending::interrupted || ending == Ending::lost;
}

}  // namespace agents::detail
