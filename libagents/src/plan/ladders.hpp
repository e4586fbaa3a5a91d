#pragma once

#include "plan/planner.hpp"
#include "plan/tuning.hpp"
#include "verify/answer.hpp"

// What the ladders share.
namespace agents::detail {

using Ladder = std::vector<Attempt>;

/// Each step with the same settings.
inline Ladder rungs_of(std::span<const Step> steps, Iteration settings) {
  Ladder rungs;
  for (const auto& step : steps) {
    settings.step = step;
    rungs.push_back({settings});
  }
  return rungs;
}

/// Whether the options leave the preconditioner and the number of steps to us.
inline bool is_free(const Options& options) {
  return options.algorithm == Algorithm::automatic && !options.iterations &&
         options.preconditioner == Preconditioner::automatic;
}

inline Acceleration acceleration_of(const Options& options) {
  if (options.acceleration != Acceleration::automatic) return options.acceleration;
  if (options.algorithm != Algorithm::automatic) return Acceleration::none;
  return options.iterations ? Acceleration::local : Acceleration::krylov;
}

inline bool is_real(const Facts& facts, Complex lambda) {
  return std::abs(lambda.imag()) <= structure_tolerance * facts.scale;
}

inline bool has_weak_rows(const Situation& s) {
  return is_free(s.options) && s.facts.weakest_coupling < tuning::weak_row * s.facts.light_scale();
}

inline double floor_of(const Situation& s) {
  return s.options.floor.value_or(tuning::default_floor * s.facts.light_scale());
}

/// The preconditioner that the options name, or else `otherwise`.
inline Diagonal diagonal_of(const Situation& s, Diagonal::Rule otherwise) {
  // The user's Q is taken as it is.
  if (s.own_diagonal) return {Diagonal::Rule::own, s.options.floor.value_or(0)};
  switch (s.options.preconditioner) {
    case Preconditioner::paper: return {Diagonal::Rule::paper, floor_of(s)};
    case Preconditioner::schur: return {Diagonal::Rule::schur, floor_of(s)};
    case Preconditioner::tight: return {Diagonal::Rule::tight, floor_of(s)};
    default: return {otherwise, floor_of(s)};
  }
}

inline double mean_degree(const Facts& facts) {
  return facts.entries / facts.size - (facts.typical_diagonal != 0 ? 1 : 0);
}
inline bool is_tree_like(const Situation& s) {
  return s.engine.factors && s.depth > 0 && mean_degree(s.facts) <= tuning::tree_degree;
}
inline bool levels_fit(const Situation& s) { return tuning::level_bytes * s.facts.entries <= 2 * s.bytes; }
inline Multilevel multilevel(const Situation& s, double sign) {
  return {sign, tuning::level_offset, {tuning::coarsest_work, s.bytes}};
}

inline Budget cheap(const Situation& s) {
  return {tuning::cheap_per_entry * s.facts.entries + tuning::cheap_base, s.bytes};
}
/// Nothing for a large expander, where the mere pricing is dear.
inline Budget dear(const Situation& s, const Facts& matrix) {
  // A dense array's products take so long that its factors always repay themselves.
  if (matrix.is_dense)
    return matrix.entries * sizeof(Complex) <= s.bytes ? Budget{tuning::dear_most, s.bytes} : Budget{};
  if (!s.engine.factors || !matrix.has_entries() || (s.depth == 0 && matrix.size > tuning::large)) return {};
  return {std::min(tuning::dear_per_entry * matrix.entries, tuning::dear_most), s.bytes,
          tuning::factors_error * s.options.tolerance};
}

/// For a problem on which an iteration has proved slow.
inline Budget dearest(const Situation& s, const Facts& matrix) {
  const auto budget = dear(s, matrix);
  if (budget.work == 0 || budget.work == tuning::dear_most) return {};
  return {std::min(tuning::dearest_per_entry * matrix.entries, tuning::dear_most), s.bytes, budget.error};
}

/// The tolerance for a search for an unknown eigenvalue. A looser test could end before the wanted vector
/// shows.
inline double aim_at_unknown(const Situation& s, double tightening) {
  const auto loosest = tuning::visible_share / std::sqrt(s.facts.size);
  return aim(s.facts, s.options, tightening * std::min(1.0, loosest / s.options.tolerance));
}

enum class Resolves : std::uint8_t { no, yes };

inline Sharpness sharpness_of(const Situation& s, double tolerance, double tightening, Resolves resolves) {
  const auto resolution = resolution_under(s.options);
  return {.least_weight = s.facts.least_weight,
          .resolution = resolves == Resolves::yes ? resolution : 0,
          .eigenvalue_tolerance = s.eigenvalue_tolerance,
          .slack = std::max(1.0, tolerance / aim(s.facts, Options(), tightening)),
          .resolution_slack = resolution / resolution_under(Options())};
}

/// Without symmetry, its errors tell where it has failed.
inline bool suits_dense(const Facts& facts) {
  return facts.size <= (facts.is_dense ? tuning::most_array_rows : tuning::most_dense_rows) &&
         (!facts.hermitian || (facts.mass == Mass::none && facts.least_weight >= tuning::least_dense_weight));
}
/// Whether a dense solver can read the entries.
inline bool is_readable(const Situation& s) {
  return s.is_at_hand || (s.facts.is_dense && s.facts.hermitian);
}

/// A user who names a limit, or who stores or watches the iterates, wants one iteration on the engine.
inline bool is_unwatched(const Options& options) {
  return options.max_iterations == Options().max_iterations && options.checkpoint.empty() &&
         !options.observer;
}

/// Whether a dense solver goes first. One who names a start wants an iteration too, and so does one who picks
/// vertex actors. Workers and ranks iterate too,
/// unless H is not Hermitian: then only the dense solver knows the errors.
inline bool prefers_dense(const Situation& s, std::size_t count) {
  const auto& options = s.options;
  const bool suits_engine = s.engine.factors || (!s.facts.hermitian && !s.engine.vertex_sites);
  const auto pairs = static_cast<double>(count);
  const auto most_rows =
      s.facts.is_dense ? tuning::hermitian_rows_for_all + tuning::array_rows_per_pair * pairs
      : s.facts.hermitian && count > tuning::few_pairs
          ? tuning::hermitian_rows_for_all + tuning::dense_rows_per_pair * pairs
          : std::clamp(tuning::dense_rows_per_pair * pairs, tuning::dense_rows, tuning::small);
  return suits_engine && suits_dense(s.facts) && is_readable(s) && options.initial.empty() &&
         is_unwatched(options) && s.facts.size <= most_rows;
}

/// Gershgorin's bound at one end, or 0 if that is nearer and the diagonal suggests a semidefinite matrix.
inline double bound_at(const Facts& facts, End end) {
  const auto [low, high] = facts.diagonal;
  if (end == End::smallest)
    return low >= 0 && high > 0 ? std::max(facts.spectrum.low, 0.0) : facts.spectrum.low;
  return high <= 0 && low < 0 ? std::min(facts.spectrum.high, 0.0) : facts.spectrum.high;
}

Ladder ladder_of(const Situation& s, const Request& request, Projection wanted);
Ladder ladder_of(const Situation& s, const Request& request, EndBlock wanted);
Ladder ladder_of(const Situation& s, const Request& request, FirstPairs wanted);
Ladder ladder_of(const Situation& s, const Request& request, NearPair wanted);
Ladder ladder_of(const Situation& s, const Request& request, LinearSystem wanted);
/// The steps for H - lambda I that need only a diagonal, and never give up.
std::vector<Step> local_steps(const Situation& s, Projection wanted);
/// Whether symmetrising weights, which cost a search, could change a projection's ladder.
bool could_use_weights(const Situation& s, Complex lambda);

}  // namespace agents::detail
