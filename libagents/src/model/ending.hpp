#pragma once

#include <cstdint>

#include <algorithm>
#include <tuple>

#include "agents/result.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace agents::detail {

/// Why a run stopped. It is a claim, of which `verify/` makes a status. Checkpoints store the numbers.
using Ending = Result::Attempt::Outcome;
using NoteCode = Result::NoteCode;

/// Adds a note, unless the result has it already.
inline void add_note(Result& result, NoteCode code, const auto&... parts) {
  auto sentence = text(parts...);
  if (std::ranges::count(result.notes, sentence) > 0) return;
  result.notes.push_back(std::move(sentence));
  result.note_codes.push_back(code);
}

// Residuals as shares of H's scale.
inline constexpr double five_digits = 1e-5;      ///< the least accuracy that rounding may leave in an answer
inline constexpr double least_residual = 1e-15;  ///< one product's rounding, which no method gets below
inline constexpr double rounding_residual = 1e-14;  ///< below this, a residual falls only by luck
/// An iterate that has shrunk to this share of its start holds nothing but rounding.
inline constexpr double vanished_share = 1e-12;

/// An eigenvalue with a larger condition number is worth a smaller residual, and its left vector.
inline constexpr double ill_conditioned = 100;

/// What a method has seen of the eigenvalues around those that it found.
struct Surroundings {
  /// About how far the others are, from Ritz values. 0 if the run did not show it.
  double gap = 0;
  /// How far those reach that it could not tell from copies. The gap lies beyond them.
  double spread = 0;
  /// At most the eigenvalues' condition number, which is 1 for a Hermitian problem.
  double condition = 1;
  /// The gap as one vector's error has felt it. It may be far too large, so it steers, and no error rests on
  /// it.
  double felt_gap = 0;

  [[nodiscard]] double any_gap() const { return gap > 0 ? gap : felt_gap; }
  /// For eigenvalues that are so many times as large.
  [[nodiscard]] Surroundings times(double factor) const {
    return {gap * factor, spread * factor, condition, felt_gap * factor};
  }

  static auto fields(auto& self) { return std::tie(self.gap, self.spread, self.condition, self.felt_gap); }
};

/// For a number from a file or the wire.
constexpr bool is_known(Ending ending) { return ending <= Ending::declined; }

/// Whether the method went as far as it could.
constexpr bool has_settled(Ending ending) { return ending == Ending::reached || ending == Ending::stalled; }

/// Whether the run was ended from outside.
constexpr bool is_broken_off(Ending ending) {
  return ending == Ending::interrupted || ending == Ending::lost;
}

/// Whether that or its limit ended it, so that no other should follow it.
constexpr bool is_cut_short(Ending ending) { return ending == Ending::exhausted || is_broken_off(ending); }

}  // namespace agents::detail
