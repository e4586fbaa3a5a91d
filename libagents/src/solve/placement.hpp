#pragma once

#include <optional>

#include "methods/recipe.hpp"
#include "solve/subject.hpp"

namespace agents::detail {

/// A subject laid out for an engine, and kept for the next run if that needs no more.
class Placement {
 public:
  /// The layout holds H / unit, where the unit is a power of two near H's scale plus |shift|. That costs no
  /// rounding, and keeps squares in range however H is scaled.
  explicit Placement(Subject subject, Complex shift = {});

  [[nodiscard]] const Subject& subject() const { return subject_; }
  [[nodiscard]] double unit() const { return unit_; }

  /// Lays out what `plan` needs, and gives the recipe for it. The plan's values are in H's own units.
  Recipe prepare(Plan plan, Cut cut, const Team& team);
  [[nodiscard]] const Layout& layout() const { return layout_; }

 private:
  void lay_out_again(const Team& team);

  Subject subject_;
  double unit_;
  std::optional<Cut> cut_;
  bool has_adjoints_ = false;
  bool has_network_ = false;
  Layout layout_;
  Recipe recipe_;
};

/// The greatest power of two that is at most the positive `size`.
inline double power_of_two_below(double size) { return std::ldexp(1.0, std::ilogb(size)); }

}  // namespace agents::detail
