#pragma once

#include "run/executor.hpp"

namespace agents::detail {

/// The null vectors of a matrix like a Laplacian: one for each component of the graph on which it is
/// singular. It knows the plain, the normalized and the random-walk Laplacian, of either sign, and their
/// adjoints. Any other H counts as regular.
class NullSpace {
 public:
  /// Where no guess fits, it runs a solve on the side.
  NullSpace(const Runner& runner, const Problem& problem);

  [[nodiscard]] bool empty() const { return dimension_ == 0; }
  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  /// Not 0 at one vertex of each singular component, where its null vectors are large.
  [[nodiscard]] const Vector& grounds() const { return grounds_; }

  /// b without its part outside H's range. Refuses a b of which that is more than the tolerance, and names
  /// the component. `what` is b's name. Nothing if b serves as it is.
  [[nodiscard]] std::optional<Vector> in_range(const Vector& b, double tolerance,
                                               std::string_view what) const;
  /// Of all the solutions that differ from x by a null vector, makes x the shortest.
  void shorten(Vector& x) const { remove(x, right_, overlaps(right_, x)); }

 private:
  /// For each component, a real vector at unit length, or 0 where none is known.
  struct Vectors {
    Vector values;
    std::vector<bool> is_known;
    /// Whether all are guesses that hold to rounding. An iteration's are less accurate.
    bool is_exact = true;
  };

  /// By component, over all ranks.
  [[nodiscard]] std::vector<double> totals(FunctionRef<double(std::size_t)> term) const;
  [[nodiscard]] std::vector<Complex> overlaps(const Vectors& y, const Vector& x) const;
  void remove(Vector& x, const Vectors& y, std::span<const Complex> amounts) const;
  /// Adds a candidate's parts on these components.
  void adopt(Vectors& found, const Vector& candidate, const std::vector<bool>& holds) const;
  /// Tries the vectors that a Laplacian's form suggests. `is_open` loses the components that they settle.
  [[nodiscard]] Vectors guess(const Problem& h, std::vector<bool>& is_open) const;
  void search(const Runner& runner, const Problem& h, const std::vector<bool>& wanted, Vectors& found) const;
  void choose_grounds();
  [[nodiscard]] Index component_of(std::size_t i) const {
    return components_.of.empty() ? 0 : components_.of[i];
  }

  RowMap row_map_;
  Names names_;
  /// `of` is empty for a connected graph.
  Classes components_;
  /// Those of H, and those of its adjoint.
  Vectors right_;
  Vectors left_;
  Vector grounds_;
  std::size_t dimension_ = 0;
};

}  // namespace agents::detail
