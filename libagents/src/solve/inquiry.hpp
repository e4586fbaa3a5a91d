#pragma once

#include <functional>

#include "engines/backend.hpp"
#include "solve/checkpoint.hpp"
#include "solve/placement.hpp"
#include "support/hash.hpp"

namespace agents::detail {

/// What a run takes beside its start. All are by vertex, and may be null or empty.
struct Extras {
  const Vector* right_side = nullptr;
  const Vector* metric = nullptr;
  const Vector* own_diagonal = nullptr;
  std::span<const Vector> locked{};
};

/// One call of the library: its runs on an engine, and the result that they add up to.
/// It feeds the callbacks and the checkpoint, and carries on when workers are lost.
class Inquiry {
 public:
  /// Refuses bad options. `describe` adds the question to a fingerprint, if a checkpoint needs one.
  Inquiry(const Engine& engine, const Options& options, std::size_t size, const Names& names,
          const std::function<void(Fingerprint&)>& describe);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Team& team() const { return backend_->team(); }
  [[nodiscard]] Subject subject(Operator h) const { return {std::move(h), team()}; }

  /// The options' limits and floor for H, as a plan to fill in. `tightening` multiplies the tolerance.
  [[nodiscard]] Plan plan_for(const Subject& subject, Routine routine, double tightening = 1) const;
  /// The user's start for the first vector, and seeded random ones otherwise.
  [[nodiscard]] Vector start(std::size_t vector = 0) const;
  /// Grants `max_iterations` anew.
  void next_vector() { spent_before_ = result.iterations; }

  /// Runs a plan whose values are in H's own units. It gets the iterations that this vector has left.
  Outcome run(Placement& placement, Plan plan, const Vector& start, const Extras& extras = {});

  void note(std::string sentence) { result.notes.push_back(std::move(sentence)); }
  /// Adds a vector to the result, with its recomputed residual.
  void keep(Vector vector, Complex eigenvalue, double residual);
  /// The same for an iterate of H, which it puts in canonical form. It keeps none that is 0 or not finite.
  void keep(const Subject& subject, const Vector& iterate, std::optional<Complex> eigenvalue);
  /// Sets the status from the last run's ending and the kept residuals, and hands over the result.
  Result conclude(Ending ending);

  Result result;

 private:
  /// Throws WorkersLost, after leaving the latest iterate in `state`.
  void attempt(Placement& placement, Plan plan, const Vector& start, const Extras& extras, Outcome& state);

  std::shared_ptr<Backend> backend_;
  const Options& options_;
  std::size_t size_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
  std::uint64_t spent_before_ = 0;
  Casualties casualties_;
  std::optional<Checkpoint> checkpoint_;
  bool resumed_ = false;
  /// Of the filter whose vectors were kept.
  double looseness_ = 1;
};

/// Whether the run was ended from outside, or by its limit, so that no other should follow it.
inline bool is_cut_short(Ending ending) {
  return ending == Ending::exhausted || ending == Ending::interrupted || ending == Ending::lost;
}

void add_to(Fingerprint& print, const Sparse& matrix);

/// Refuses the options that name one of the paper's methods, which need the eigenvalue exactly.
void require_automatic(const Options& options, std::string_view question);

}  // namespace agents::detail
