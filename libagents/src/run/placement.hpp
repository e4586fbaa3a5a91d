#pragma once

#include "methods/step.hpp"
#include "model/problem.hpp"
#include "site/relocation.hpp"

namespace agents::detail {

/// A problem laid out for an engine, and kept for the next run if that needs no more.
class Placement {
 public:
  /// The layout holds H / unit, where the unit is a power of two near H's scale plus |shift|. That costs no
  /// rounding, and keeps squares in range however H is scaled.
  explicit Placement(Problem problem, Complex shift = {});

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] double unit() const { return form_.unit; }

  const Exploration& exploration();
  /// Lays out what the step needs.
  const Form& prepare(const Step& step, Cut cut, const Team& team);
  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// On ranks, the layout may share the vertices otherwise than the problem does. Null if it does not.
  [[nodiscard]] const Relocation* relocation() const { return relocation_ ? &*relocation_ : nullptr; }

 private:
  [[nodiscard]] const Sparse& guide() const;
  void lay_out_relocated(std::vector<Source> sources, const Relocation& relocation, Cut cut,
                         const Team& team);

  Problem problem_;
  std::optional<Exploration> explored_;
  std::optional<Relocation> relocation_;
  std::optional<Cut> cut_;
  bool has_adjoints_ = false;
  bool has_network_ = false;
  Layout layout_;
  Form form_;
};

/// The greatest power of two that is at most the positive `size`.
inline double power_of_two_below(double size) { return std::ldexp(1.0, std::ilogb(size)); }

inline double unit_for(double scale, Complex shift) {
  return 2 * power_of_two_below(scale + std::abs(shift));
}

}  // namespace agents::detail
