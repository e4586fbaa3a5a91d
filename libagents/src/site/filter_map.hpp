#pragma once

#include <memory>
#include <vector>

#include "site/linear_map.hpp"

namespace agents::detail {

/// Nested Horner steps for a polynomial in several shifts, innermost shift first.
///
/// A stage keeps one running vector for each distinct list of powers of the shifts still to come. They all
/// take their steps together, in one message, so a stage costs as many rounds as its shift's highest power.
struct HornerSchedule {
  /// Adds coefficient times a vector of the stage before to a running vector.
  struct Feed {
    std::size_t into;
    std::size_t from;
    Complex coefficient;
  };
  struct Step {
    /// The first so many running vectors have begun, and are multiplied by the shift before the feeds.
    std::size_t running = 0;
    std::vector<Feed> feeds{};
  };
  struct Stage {
    Index channel;
    std::size_t vectors;
    std::vector<Step> steps;
  };

  HornerSchedule(const Form& form, Side side);

  /// Kept apart from the stages, since the eigenvalue is subtracted from it.
  Complex constant;
  std::vector<Stage> stages;
  std::size_t most_vectors = 0;
};

struct FilterSchedules {
  explicit FilterSchedules(const Form& form) : forward(form, Side::forward), adjoint(form, Side::adjoint) {}

  HornerSchedule forward;
  HornerSchedule adjoint;
};

/// A filter that is never formed: every message goes between adjacent vertices.
template <Number T>
std::unique_ptr<ShiftedMap<T>> make_filter_map(Site& site, const Form& form,
                                               const FilterSchedules& schedules);

}  // namespace agents::detail
